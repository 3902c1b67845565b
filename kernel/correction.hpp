// What a model correction adds to the robot. Its reference is pronk/robot/kernel_tables.py.
#pragma once

#include "problem.hpp"

namespace pronk::PRONK_ISA {

// The inertia that is added to each leg's three rotors, and to its three links, kg·m².
struct LegInertia {
  double rotors[3], links[3];
};

// The part of a ModelCorrection that the dynamics depend on.
struct Correction {
  double payload;
  Vec3<double> payload_position, com_shift, force;
  LegInertia leg_inertia;
};

inline void apply(const Correction& correction, Robot& robot) {
  RigidBody<double>& trunk = robot.trunk;
  const double share = correction.payload / (trunk.mass + correction.payload);
  const Vec3<double> lever = correction.payload_position - trunk.centre - correction.com_shift;
  const Vec3<double> moment = (share * trunk.mass) * lever;
  trunk.inertia = plus_diagonal(trunk.inertia - outer(moment, lever), dot(moment, lever));
  trunk.centre = trunk.centre + correction.com_shift + share * lever;
  trunk.mass += correction.payload;
  robot.force = correction.force;
  for (LegModel<double>& leg : robot.legs) {
    for (int k = 0; k < 3; ++k) {
      Joint<double>& joint = leg.joints[k];
      joint.rotor_inertia += correction.leg_inertia.rotors[k];
      joint.body.inertia = plus_diagonal(joint.body.inertia, correction.leg_inertia.links[k]);
    }
  }
}

}  // namespace pronk::PRONK_ISA
