// Watches for a kick that starts a skid. Its reference is in pronk/control/skid.py, and has the
// same dimensionless units.
#pragma once

#include "rotation.hpp"

namespace pronk::PRONK_ISA {

struct KickDetector {
  struct Tuning {
    double speed_scale, weight;  // m/s, N
    double hard_kick, early_kick, kick_force, kick_memory, force_time, carried_share;
  } tuning;
  double last_time = INFINITY;
  Vector last_velocity{}, gained{}, force{};  // all horizontal

  // Returns whether the robot has been thrown. `on_the_feet` is in the world frame, N.
  bool update(double time, const State<double>& state, const Vector* on_the_feet) {
    const Vector level{1, 1, 0};
    const Vector world = rotate(state.pose.attitude, vec3_at(state.velocity));
    const Vector velocity = (1 / tuning.speed_scale) * entrywise(level, world);
    const double interval = time - last_time;
    Vector gain = velocity - last_velocity;
    last_time = time;
    last_velocity = velocity;
    if (interval <= 0) return false;
    for (int l = 0; l < kLegs; ++l)
      gain = gain - (interval / tuning.weight) * entrywise(level, on_the_feet[l]);
    gained = std::exp(-interval / tuning.kick_memory) * gained + gain;
    force = force + min(interval / tuning.force_time, 1.0) * ((1 / interval) * gain - force);
    const double limit = norm(force) > tuning.kick_force ? tuning.early_kick : tuning.hard_kick;
    return norm(gained) > limit &&
           dot(velocity, gained) > tuning.carried_share * dot(gained, gained);
  }
};

}  // namespace pronk::PRONK_ISA
