// Leg odometry. pronk/estimation/odometry.py and legs.py are its reference, and explain it.
#pragma once

#include "control.hpp"
#include "feet.hpp"
#include "legs.hpp"

namespace pronk::PRONK_ISA {

// The settings, as pronk/estimation/native_odometry.py lays them out.
struct OdometrySettings {
  Vector mount;  // the IMU's position in the trunk frame, m
  ImuNoise noise;
  double accelerometer_range, gyro_range, clipped, longest_tick;
  double jerk_noise, saturation_noise, blind_acceleration, blind_turn_rate, recovery_time;
  double resting_force, foot_radius, kinematic_variance, lever_damping;
  JointFriction friction;
  ContactDetector::Tuning contacts;
  FootNoise::Tuning feet;
  LevelGround::Tuning level;
};

// Turns a pose about the vertical by `yaw`, rad, and then shifts it, as OdometryToMap does.
inline Pose<double> to_map(const Vector& shift, double yaw, const Pose<double>& pose) {
  const Quaternion<double> turn{{0, 0, std::sin(0.5 * yaw)}, std::cos(0.5 * yaw)};
  return {shift + rotate(turn, pose.position), turn * pose.attitude};
}

class Odometry {
 public:
  ContactDetector detector;

  Odometry(const Robot& robot, const OdometrySettings& settings, const Ekf& filter,
           const Reading& first)
      : detector{settings.contacts},
        robot_(robot),
        settings_(settings),
        filter_(filter),
        foot_noise_{settings.feet},
        level_{settings.level},
        reading_(first),
        leg_reading_(first) {
    level_.start(filter.vectors + 2);
    for (int l = 0; l < kLegs; ++l) {
      detector.forces[l] = {0, 0, settings.contacts.weight / kLegs};
      reach_[l] = filter.vectors[2 + l] - filter.vectors[1];
    }
  }

  // Takes a reading that is newer than the last. `pads` may be null.
  void update(const Reading& now, bool joints_are_new, const double* pads) {
    const double duration = now.time - reading_.time;
    travel_ = travel_ + filter_.predict(settings_.noise, now.turning, now.specific_force, duration);
    add_imu_process_noise(now, duration);
    reading_ = now;
    if (joints_are_new) fuse_legs(now, pads);
  }

  void use_robot(const Robot& robot) { robot_ = robot; }

  // Returns the state in the odometry frame.
  State<double> state() const {
    const Vector turning = reading_.turning - filter_.biases[0];
    State<double> state;
    state.pose = {filter_.vectors[1] - filter_.rotation() * settings_.mount,
                  quaternion_of(filter_.rotation())};
    put(state.velocity, filter_.to_trunk * filter_.vectors[0] + cross(settings_.mount, turning));
    put(state.velocity + 3, turning);
    std::copy_n(reading_.angles, kNu, state.angles);
    std::copy_n(reading_.rates, kNu, state.velocity + 6);
    return state;
  }

 private:
  // A foot's centre from the IMU, m, its angular velocity, rad/s, and the force on it, N.
  struct Foot {
    Vector offset, spin, force;
    Vector momentum_rate;  // of its whole leg, less the leg's weight, N
  };

  Robot robot_;
  OdometrySettings settings_;
  Ekf filter_;
  FootNoise foot_noise_;
  LevelGround level_;
  Reading reading_;
  Reading leg_reading_;  // the last whose joints were new
  Vector reach_[kLegs];
  Vector travel_{};

  // Returns what a leg's sensors tell of its foot, in the trunk frame. `trunk` is the trunk's
  // acceleration less gravity.
  Foot sense(int l, const Reading& now, const Spatial<double>& trunk, double interval) const {
    const Reading& before = leg_reading_;
    Leg<double> leg;
    move_leg(robot_.legs[l], now.angles + 3 * l, now.rates + 3 * l, {{}, now.turning}, leg);
    const Vector change = vec3_at(now.rates + 3 * l) - vec3_at(before.rates + 3 * l);
    auto [external, wrench] = inverse_dynamics(robot_.legs[l], trunk, (1 / interval) * change, leg);
    for (int i = 3 * l; i < 3 * l + 3; ++i) {
      external[i % 3] += settings_.friction.torque(i, 0.5 * (now.rates[i] + before.rates[i])) -
                         0.5 * (now.torques[i] + before.torques[i]);
    }
    return {leg.foot - settings_.mount, leg.links[2].velocity.angular,
            foot_force(leg.jacobian, external, settings_.lever_damping), wrench.linear};
  }

  void fuse_legs(const Reading& now, const double* pads) {
    const double interval = now.time - leg_reading_.time;
    const Matrix rotation = filter_.rotation();
    const Vector angular = (1 / interval) * (now.turning - leg_reading_.turning);
    const Spatial<double> trunk{now.specific_force + cross(settings_.mount, angular), angular};
    const Vector& centre = robot_.trunk.centre;
    const Vector centripetal = cross(now.turning, cross(now.turning, centre));
    Vector total_force = robot_.trunk.mass * (motion_at(trunk, centre) + centripetal);
    Vector offsets[kLegs], spins[kLegs], forces[kLegs];
    for (int l = 0; l < kLegs; ++l) {
      const Foot foot = sense(l, now, trunk, interval);
      total_force = total_force + foot.momentum_rate;
      offsets[l] = foot.offset;
      spins[l] = rotation * foot.spin;
      forces[l] = rotation * foot.force;
    }
    leg_reading_ = now;
    detector.update(forces, interval, pads, (rotation * total_force).z);
    const bool is_lying = !std::count(detector.contacts, detector.contacts + kLegs, true) &&
                          norm(now.specific_force) > settings_.resting_force;
    bool down[kLegs];
    for (int l = 0; l < kLegs; ++l) {
      down[l] = detector.contacts[l] || is_lying;
      const Vector reach = rotation * offsets[l];
      const Vector rolled = cross(spins[l], Vector{0, 0, interval * settings_.foot_radius});
      const Vector slid = reach - reach_[l] - rolled + travel_;
      reach_[l] = reach;
      filter_.vectors[2 + l] = filter_.vectors[2 + l] + rolled;
      filter_.add_variance(Ekf::kFeet + 3 * l,
                           foot_noise_.process_noise(l, down[l], rolled, slid, interval));
    }
    foot_noise_.confirm(down, interval);
    travel_ = {};
    filter_.correct(offsets, settings_.kinematic_variance);
    const double shift = level_.update(filter_.vectors + 2, detector.contacts, interval);
    for (int k = 1; k < Ekf::kVectors; ++k) filter_.vectors[k].z += shift;
  }

  void add_imu_process_noise(const Reading& now, double duration) {
    const OdometrySettings& s = settings_;
    const auto saturation = [&](const Vector& a, double range) {
      const bool is_clipped = max(abs(a.x), max(abs(a.y), abs(a.z))) > s.clipped * range;
      return is_clipped ? s.saturation_noise * range * duration : 0;
    };
    const double missing = max(duration - s.longest_tick, 0.0);
    const double error = foot_noise_.disagreement * std::sqrt(duration / s.recovery_time);
    const double jerk = norm(now.specific_force - reading_.specific_force);
    const double velocity = s.jerk_noise * duration * jerk + s.blind_acceleration * missing +
                            saturation(now.specific_force, s.accelerometer_range) + error;
    const double attitude = saturation(now.turning, s.gyro_range) + s.blind_turn_rate * missing +
                            error / (kGravity * s.feet.patience);
    filter_.add_variance(Ekf::kVelocity, velocity * velocity);
    if (attitude != 0) filter_.add_attitude_noise(attitude * attitude);
  }
};

}  // namespace pronk::PRONK_ISA
