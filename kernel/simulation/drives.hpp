// One physics step of the simulated motors. Its reference is in pronk/simulation/drive.py and
// motors.py.
#pragma once

#include <algorithm>

#include "../torque_curve.hpp"

namespace pronk::PRONK_ISA {

struct SimulatedMotors {
  TorqueCurve curve;
  double response;       // the share of a change that the loop covers in one step
  double winding, gain;  // of a series spring, in N·m·s/rad and its inverse; 0 if rigid
  double pd_scale, strength;
  double encoder_offsets[kNu];  // rad
};

// What the drives keep from one step to the next, in N·m and rad/s.
struct DriveState {
  double torque[kNu], peak_demand[kNu], motor_velocity[kNu];
};

// The arrays of a JointCommand.
struct DriveCommand {
  const double *torque, *position, *velocity, *stiffness, *damping;
};

// Moves the drives on by one step, and writes the torques that they really apply, N·m.
inline void step_motors(const SimulatedMotors& motors, const DriveCommand& command,
                        const double* angles, const double* rates, DriveState& state,
                        double* applied) {
  const bool is_only_damped = std::count(command.stiffness, command.stiffness + kNu, 0.0) == kNu;
  const double pd_scale = is_only_damped ? 1 : motors.pd_scale;
  for (int i = 0; i < kNu; ++i) {
    const double angle = angles[i] + motors.encoder_offsets[i];
    const double rate = rates[i];
    const double feedback = command.stiffness[i] * (command.position[i] - angle) +
                            command.damping[i] * (command.velocity[i] - rate);
    const double demand = command.torque[i] + pd_scale * feedback;
    state.peak_demand[i] = max(state.peak_demand[i], abs(demand));
    const auto [lower, upper] = motors.curve.at(i, rate);
    const double error = clamp(demand, lower, upper) - state.torque[i];
    if (motors.winding == 0) {
      state.torque[i] += motors.response * error;
    } else {
      const double limit = motors.curve.torque_limit[i];
      const double fastest = max(motors.curve.speed_limit[i], abs(rate));
      const double wanted = clamp(rate + motors.gain * error, -fastest, fastest);
      double& motor = state.motor_velocity[i];
      motor += motors.response * (wanted - motor);
      state.torque[i] = clamp(state.torque[i] + motors.winding * (motor - rate), -limit, limit);
    }
    applied[i] = motors.strength * state.torque[i];
  }
}

}  // namespace pronk::PRONK_ISA
