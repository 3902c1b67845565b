// The robot's dynamics, averaged over a few control ticks. The files of this folder have the names
// of their references in pronk/estimation/adaptation, which explain them. Tuning is in SI units.
#pragma once

#include <vector>

#include "../tick/legs.hpp"

namespace pronk::PRONK_ISA {

// A tick with new joint readings, in which a policy drove the joints.
struct Sample {
  Reading reading;
  Quaternion<double> attitude;
  bool sensed[kLegs], planned[kLegs];  // the contacts
};

// The mean of each term of the nominal model's equations of motion, in the trunk frame.
struct Window {
  struct LegTerms {
    Vector foot;
    Matrix jacobian;
    Vector inverse_dynamics, dry_friction, viscous_friction, torque;
    Vector regressor[6];  // the torques for a unit of each added inertia
    bool swinging, planned_swing;
  };

  double duration;
  Matrix rotation;
  Vector specific_force;
  Spatial<double> trunk_dynamics;  // the trunk's rows of the inverse dynamics
  LegTerms legs[kLegs];

  void add_leg_inertia(const double* added) {
    for (LegTerms& leg : legs) {
      for (int k = 0; k < 6; ++k)
        leg.inverse_dynamics = leg.inverse_dynamics + added[k] * leg.regressor[k];
    }
  }
};

// Writes a leg's regressor, leaving out the products of velocities.
inline void inertia_regressor(const Leg<double>& leg, const Vector& trunk, const Vector& joints,
                              Vector (&regressor)[6]) {
  Vector link = trunk;
  for (int k = 0; k < 3; ++k) {
    link = link + joints[k] * leg.links[k].axis.angular;
    regressor[k] = joints[k] * unit<double>(k);
    for (int i = 0; i < 3; ++i)
      regressor[3 + k][i] = i <= k ? dot(leg.links[i].axis.angular, link) : 0;
  }
}

// Returns the mean of readings. The specific force is itself a mean since the reading before.
inline Reading mean_reading(const std::vector<Sample>& samples) {
  const double duration = samples.back().reading.time - samples.front().reading.time;
  Reading mean{};
  for (std::size_t k = 1; k < samples.size(); ++k) {
    const Reading& before = samples[k - 1].reading;
    const Reading& now = samples[k].reading;
    const double share = (now.time - before.time) / duration;
    mean.specific_force = mean.specific_force + share * now.specific_force;
    mean.turning = mean.turning + 0.5 * share * (before.turning + now.turning);
    for (int i = 0; i < kNu; ++i) {
      mean.angles[i] += 0.5 * share * (before.angles[i] + now.angles[i]);
      mean.torques[i] += 0.5 * share * (before.torques[i] + now.torques[i]);
      mean.rates[i] += (now.angles[i] - before.angles[i]) / duration;
    }
  }
  return mean;
}

struct WindowDynamics {
  Robot robot;
  Vector mount;  // the IMU's position in the trunk frame, m
  double dry_friction[kNu], viscous_friction[kNu], sliding_speed;

  Window average(const std::vector<Sample>& samples) const {
    const Reading& first = samples.front().reading;
    const Reading& last = samples.back().reading;
    const Reading mean = mean_reading(samples);
    Window window;
    window.duration = last.time - first.time;
    window.rotation = rotation_matrix(samples[samples.size() / 2].attitude);
    const Vector angular = (1 / window.duration) * (last.turning - first.turning);
    window.specific_force = mean.specific_force + cross(mount, angular) +
                            cross(mean.turning, cross(mount, mean.turning));
    const Spatial<double> velocity{{}, mean.turning};
    const Spatial<double> trunk{window.specific_force, angular};
    const Inertia<double> inertia = trunk_inertia(robot);
    window.trunk_dynamics = inertia * trunk + cross_force(velocity, inertia * velocity);
    for (int l = 0; l < kLegs; ++l) {
      Leg<double> leg;
      move_leg(robot.legs[l], mean.angles + 3 * l, mean.rates + 3 * l, velocity, leg);
      const Vector joints =
          (1 / window.duration) * (vec3_at(last.rates + 3 * l) - vec3_at(first.rates + 3 * l));
      const LegEffort effort = inverse_dynamics(robot.legs[l], trunk, joints, leg);
      window.trunk_dynamics = window.trunk_dynamics + effort.wrench;
      Window::LegTerms& terms = window.legs[l];
      terms.foot = leg.foot;
      terms.jacobian = leg.jacobian;
      terms.inverse_dynamics = effort.torque;
      terms.torque = vec3_at(mean.torques + 3 * l);
      for (int i = 3 * l; i < 3 * l + 3; ++i) {
        terms.dry_friction[i % 3] = dry_friction[i] * std::tanh(mean.rates[i] / sliding_speed);
        terms.viscous_friction[i % 3] = viscous_friction[i] * mean.rates[i];
      }
      inertia_regressor(leg, angular, joints, terms.regressor);
      terms.swinging = terms.planned_swing = true;
      for (const Sample& sample : samples) {
        terms.planned_swing &= !sample.planned[l];
        terms.swinging &= !sample.planned[l] && !sample.sensed[l];
      }
    }
    return window;
  }
};

}  // namespace pronk::PRONK_ISA
