// The numerical core of a control tick after the estimate. Its reference is in pronk/control and
// pronk/robot/dynamics.py. The solver's functions work on vectors, of which one lane is used here.
#pragma once

#include <cmath>

#include "../dynamics.hpp"

namespace pronk::PRONK_ISA {

inline State<Wide> state_at(const double* values) {
  return broadcast<Wide>(*reinterpret_cast<const State<double>*>(values));
}

// Writes the generalised acceleration, and each foot's force in the world frame.
inline void accelerate(const Robot& robot, double velocity_gain, const double* state,
                       const double* torque, const bool* contacts, double* acceleration,
                       double* forces) {
  Constants constants{};
  constants.baumgarte_velocity = velocity_gain;
  Node<double> node{};
  for (int l = 0; l < kLegs; ++l) node.contact[l] = contacts[l];
  Wide torques[kNu];
  for (int i = 0; i < kNu; ++i) torques[i] = splat<Wide>(torque[i]);
  Dynamics<Wide> solved;
  solve_dynamics(robot, node, NodeFactors<double>(constants, node, 1.0), state_at(state), torques,
                 solved);
  extract<Wide>(solved.acceleration.linear + solved.gravity, 0, acceleration);
  extract<Wide>(solved.acceleration.angular, 0, acceleration + 3);
  for (int l = 0; l < kLegs; ++l) {
    extract<Wide>(solved.legs[l].motion.acceleration, 0, acceleration + 6 + 3 * l);
    extract<Wide>(solved.rotation * solved.legs[l].motion.force, 0, forces + 3 * l);
  }
}

// Takes a symplectic Euler step of `duration`, s.
inline void step(const double* state, const double* acceleration, double duration, double* next) {
  State<Wide> moved = state_at(state);
  for (int i = 0; i < kNv; ++i) moved.velocity[i] += duration * acceleration[i];
  for (int i = 0; i < kNu; ++i) moved.angles[i] += duration * moved.velocity[6 + i];
  moved.pose = advance(moved.pose, duration * spatial_at(moved.velocity));
  extract<Wide>(moved, 0, next);
}

// Writes state ⊖ reference.
inline void state_error(const double* reference, const double* state, double* error) {
  Wide lanes[kNdx];
  difference(*reinterpret_cast<const State<double>*>(reference), state_at(state), lanes);
  extract<Wide>(lanes, 0, error);
}

// Writes torque - gain (state ⊖ reference). The trunk's columns count only if `with_trunk`.
inline void feed_back(const double* reference, const double* torque, const double* gain,
                      const double* state, bool with_trunk, double* out) {
  double error[kNdx];
  state_error(reference, state, error);
  for (int j = 0; j < 6 && !with_trunk; ++j) error[j] = error[kNv + j] = 0;
  for (int i = 0; i < kNu; ++i) {
    out[i] = torque[i];
    for (int j = 0; j < kNdx; ++j) out[i] -= gain[i * kNdx + j] * error[j];
  }
}

// Each joint's dry friction, N·m, and viscous friction, N·m·s/rad.
struct JointFriction {
  double dry[kNu], viscous[kNu];
  double breakaway_speed;  // rad/s

  double torque(int joint, double rate) const {
    return dry[joint] * std::tanh(rate / breakaway_speed) + viscous[joint] * rate;
  }
};

// A robot's drives. The gains are in torque limits, per rad and per rad/s.
struct Drives {
  double limit[kNu];  // N·m
  JointFriction friction;
  double stiffness, damping;
  double impact_speed;  // rad/s
};

// Writes the rows of a command for drives of this strength: torque, position, velocity, stiffness
// and damping, and then the torque on the links. Returns whether what is asked for is finite.
inline bool drive(const Drives& drives, const double* torque, double strength,
                  const State<double>& target, const State<double>& state, double (*command)[kNu]) {
  const double* angles = target.angles;
  const double* rates = target.velocity + 6;
  double probe = 0;
  for (int i = 0; i < kNu; ++i) {
    const double limit = drives.limit[i];
    const double wanted = torque[i] / strength + drives.friction.torque(i, rates[i]);
    const double clipped = clamp(wanted, -limit, limit);
    const double feedback = drives.stiffness * (angles[i] - state.angles[i]) +
                            drives.damping * (rates[i] - state.velocity[6 + i]);
    const double most_feedback = abs(feedback) + (drives.damping * drives.impact_speed + 1e-9);
    const double scale = limit * min((1 - abs(clipped) / limit) / most_feedback, 1.0);
    command[0][i] = clipped;
    command[1][i] = angles[i];
    command[2][i] = rates[i];
    command[3][i] = drives.stiffness * scale;
    command[4][i] = drives.damping * scale;
    command[5][i] = clamp(torque[i], -strength * limit, strength * limit);
    probe += torque[i] / strength * angles[i] + rates[i] * rates[i];
  }
  return std::isfinite(probe);
}

}  // namespace pronk::PRONK_ISA
