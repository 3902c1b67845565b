// The drives' strength, from the swinging legs.
#pragma once

#include "window.hpp"

namespace pronk::PRONK_ISA {

struct StrengthEstimator {
  struct Tuning {
    double torque_limit[kNu];
    Vector prior;
    double least, most, memory, tolerance, outlier;
  } tuning;
  Matrix information{};
  Vector evidence{};
  Vector scales{1, 1, 1};

  double strength() const {
    const double error = 1 / clamp(scales.x, 1 / tuning.most, 1 / tuning.least) - 1;
    return 1 + error * clamp(abs(error) / tuning.tolerance - 1, 0, 1);
  }

  void update(const Window& window) {
    const auto swings = [](const Window::LegTerms& leg) { return leg.swinging; };
    if (std::none_of(window.legs, window.legs + kLegs, swings)) return;
    const double kept = 1 - window.duration / tuning.memory;
    information = kept * information;
    evidence = kept * evidence;
    for (int l = 0; l < kLegs; ++l) {
      if (window.legs[l].swinging) add(window.legs[l], vec3_at(tuning.torque_limit + 3 * l));
    }
    Matrix posterior = information;
    for (int i = 0; i < 3; ++i) posterior[i][i] += tuning.prior[i];
    scales = inverse(posterior) * (evidence + tuning.prior);
  }

  void add(const Window::LegTerms& leg, const Vector& limit) {
    const Vector per_limit{1 / limit.x, 1 / limit.y, 1 / limit.z};
    const Matrix terms{entrywise(per_limit, leg.inverse_dynamics),
                       entrywise(per_limit, leg.dry_friction),
                       entrywise(per_limit, leg.viscous_friction)};
    const Vector torque = entrywise(per_limit, leg.torque);
    const Vector residual = (1 / tuning.outlier) * (torque - terms * scales);
    const double damping = 1 + dot(residual, residual);
    const Matrix weighted = (1 / (damping * damping)) * transposed(terms);
    information = information + weighted * terms;
    evidence = evidence + weighted * torque;
  }
};

}  // namespace pronk::PRONK_ISA
