// The kinematics and the inverse dynamics of one state, in the trunk frame.
#pragma once

#include <algorithm>

#include "../dynamics.hpp"
#include "rotation.hpp"

namespace pronk::PRONK_ISA {

// The vectors of a `Sensors`.
struct Reading {
  double time;
  double angles[kNu], rates[kNu], torques[kNu];
  Vector turning, specific_force;
};

// Sets a leg's kinematics and its links' momenta, from its three angles and rates.
inline void move_leg(const LegModel<double>& model, const double* angles, const double* rates,
                     const Spatial<double>& trunk_velocity, Leg<double>& leg) {
  SineCosine<double> turns[3];
  for (int k = 0; k < 3; ++k) turns[k] = {std::sin(angles[k]), std::cos(angles[k])};
  forward_recursion(model, turns, vec3_at(rates), trunk_velocity, leg);
}

// What a leg's motion needs with no contact or friction.
struct LegEffort {
  Vector torque;           // of its joints, N·m
  Spatial<double> wrench;  // its momentum's rate, less its weight
};

// Returns that for a leg that has been moved. `trunk` is the trunk's acceleration less gravity.
inline LegEffort inverse_dynamics(const LegModel<double>& model, const Spatial<double>& trunk,
                                  const Vector& joints, Leg<double>& leg) {
  const CompositeLeg<double> sum = backward_recursion(model, leg);
  return {sum.torque + leg.coupling * trunk + inverse(leg.inverse_mass) * joints,
          sum.force + sum.inertia * trunk + joints * leg.coupling};
}

// Returns the force on a foot that best explains torques from outside, N. `damping` is in m².
inline Vector foot_force(const Matrix& jacobian, const Vector& external, double damping) {
  return inverse(plus_diagonal(jacobian * transposed(jacobian), damping)) * (jacobian * external);
}

inline Inertia<double> trunk_inertia(const Robot& robot) {
  return inertia_of(robot.trunk.mass, robot.trunk.centre, robot.trunk.inertia);
}

// The `Body` of pronk/robot/kinematics.py, in the world frame.
struct Body {
  Vector feet[kLegs], com, com_velocity, angular_momentum;
};

inline Body body_of(const Robot& robot, const State<double>& state) {
  const Matrix rotation = rotation_matrix(state.pose.attitude);
  const Spatial<double> velocity = spatial_at(state.velocity);
  Inertia<double> inertia = trunk_inertia(robot);
  Spatial<double> momentum = inertia * velocity;
  Body body;
  for (int l = 0; l < kLegs; ++l) {
    Leg<double> leg;
    move_leg(robot.legs[l], state.angles + 3 * l, state.velocity + 6 + 3 * l, velocity, leg);
    body.feet[l] = state.pose.position + rotation * leg.foot;
    for (const Link<double>& link : leg.links) {
      inertia = inertia + link.inertia;
      momentum = momentum + link.momentum;
    }
  }
  const Vector centre = (1 / inertia.mass) * inertia.moment;
  body.com = state.pose.position + rotation * centre;
  body.com_velocity = (1 / inertia.mass) * (rotation * momentum.linear);
  body.angular_momentum = rotation * (momentum.angular - cross(centre, momentum.linear));
  return body;
}

}  // namespace pronk::PRONK_ISA
