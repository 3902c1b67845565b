// The payload, its position and a steady external force, from the trunk's momentum.
#pragma once

#include "window.hpp"

namespace pronk::PRONK_ISA {

// The mean of the middle half of the latest vectors, entry by entry. It starts from zeros.
class InterquartileMean {
 public:
  std::vector<Vector> values;

  explicit InterquartileMean(int count) : values(count), sorted_(count) {}

  Vector add(const Vector& value) {
    const int count = values.size();
    values[oldest_] = value;
    oldest_ = (oldest_ + 1) % count;
    Vector sum{};
    for (int i = 0; i < 3; ++i) {
      for (int k = 0; k < count; ++k) sorted_[k] = values[k][i];
      std::sort(sorted_.begin(), sorted_.end(), is_before);
      for (int k = count / 4; k < count - count / 4; ++k) sum[i] += sorted_[k];
    }
    return (1.0 / (count - 2 * (count / 4))) * sum;
  }

 private:
  std::vector<double> sorted_;
  int oldest_ = 0;

  // A sort needs an order in which NaN has a place.
  static bool is_before(double a, double b) { return a < b || (std::isnan(b) && !std::isnan(a)); }
};

inline Vector limited(const Vector& a, double length) {
  return (length / max(norm(a), length)) * a;
}

// The load's part of a `ModelCorrection`, and the outside forces of the moment.
struct Load {
  double payload;
  Vector payload_position, force, com_shift;
  Vector trunk_force, foot_forces[kLegs];
};

class LoadEstimator {
 public:
  struct Tuning {
    double mass_count, force_count, release_count;  // windows
    double smoothing_time, push_smoothing_time, loading_rate, least_payload, max_payload;
    double max_force, payload_height, min_support, lever_damping, light_payload, max_lever;
    double max_com_shift, robot_mass, trunk_mass;
    Vector trunk_centre;
  };

  explicit LoadEstimator(const Tuning& tuning)
      : tuning_(tuning),
        masses_(tuning.mass_count),
        forces_(tuning.force_count),
        recent_forces_(tuning.release_count) {}

  void update(const Window& window, double strength) {
    const Tuning& t = tuning_;
    const Spatial<double> wrench = unexplained_wrench(window, strength);
    const Vector felt = window.rotation * window.specific_force;
    const Vector unexplained = window.rotation * wrench.linear;
    const Vector force = entrywise(Vector{1, 1, 0}, mass_.z * felt - unexplained);
    trunk_force_ =
        trunk_force_ + min(window.duration / t.push_smoothing_time, 1.0) * (force - trunk_force_);
    if (min(felt.z, window.specific_force.z) < t.min_support) return;
    const double gain = min(window.duration / t.smoothing_time, 1.0);
    force_ = force_ + gain * (steady_force(force) - force_);

    const Vector torque = wrench.angular - cross(t.trunk_centre, wrench.linear);
    const auto [ahead, left, up] = window.specific_force;
    const double raised = max(mass_.z, 0.0) * t.payload_height;
    Vector target = masses_.add({(raised * ahead - torque.y) / up, (raised * left + torque.x) / up,
                                 unexplained.z / felt.z});
    target.z = clamp(target.z, t.least_payload, t.max_payload);
    const Vector step = gain * (target - mass_);
    const double fastest = t.loading_rate * window.duration;
    const bool is_too_fast = abs(mass_.z + step.z) > abs(mass_.z) + fastest;
    mass_ = mass_ + (is_too_fast ? fastest / abs(step.z) : 1) * step;
  }

  void rescale(double ratio) {
    const Vector own{0, 0, (ratio - 1) * tuning_.robot_mass};
    mass_ = ratio * mass_ + own;
    for (Vector& mass : masses_.values) mass = ratio * mass + own;
    force_ = ratio * force_;
    for (Vector& force : forces_.values) force = ratio * force;
    for (Vector& force : recent_forces_.values) force = ratio * force;
  }

  Load load() const {
    const Tuning& t = tuning_;
    const double payload = max(mass_.z, t.least_payload);
    const double carried = max(payload, 0.0);
    const double share = carried / (carried * carried + t.light_payload * t.light_payload);
    const Vector moment{mass_.x, mass_.y, 0};
    const Vector lever = limited(share * moment, t.max_lever);
    const Vector raised{0, 0, carried != 0 ? t.payload_height : 0};
    return {payload,
            t.trunk_centre + lever + raised,
            limited(force_, t.max_force),
            limited((1 / t.trunk_mass) * (moment - carried * lever), t.max_com_shift),
            trunk_force_,
            {foot_forces_[0], foot_forces_[1], foot_forces_[2], foot_forces_[3]}};
  }

 private:
  Tuning tuning_;
  InterquartileMean masses_, forces_, recent_forces_;
  Vector mass_{};  // the payload's first moment in x and y, kg·m, and then the payload, kg
  Vector force_{}, trunk_force_{}, foot_forces_[kLegs] = {};

  Vector steady_force(const Vector& force) {
    const Vector steady = forces_.add(force);
    const double left = dot(recent_forces_.add(force), steady) / max(dot(steady, steady), 1e-9);
    return clamp(2 * left, 0, 1) * steady;
  }

  Spatial<double> unexplained_wrench(const Window& window, double strength) {
    Spatial<double> wrench = -1.0 * window.trunk_dynamics;
    for (int l = 0; l < kLegs; ++l) {
      const Window::LegTerms& leg = window.legs[l];
      const Vector applied = strength * leg.torque - leg.dry_friction - leg.viscous_friction;
      const Vector force =
          foot_force(leg.jacobian, leg.inverse_dynamics - applied, tuning_.lever_damping);
      foot_forces_[l] = window.rotation * force;
      wrench = wrench + force_at(force, leg.foot);
    }
    return wrench;
  }
};

}  // namespace pronk::PRONK_ISA
