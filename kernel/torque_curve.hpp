// The drives' torque-speed curve. Its reference is Robot.torque_bounds in pronk/robot/model.py.
#pragma once

#include "lanes.hpp"

namespace pronk::PRONK_ISA {

// The lowest and the highest torque that a drive can reach, N·m.
struct TorqueBounds {
  double lower, upper;
};

struct TorqueCurve {
  double torque_limit[kNu];      // N·m
  double speed_limit[kNu];       // rad/s
  double corner_speed, driving;  // in shares of those limits

  TorqueBounds at(int joint, double rate) const {
    const double limit = torque_limit[joint];
    const double left = (1 - abs(rate) / speed_limit[joint]) / (1 - corner_speed);
    const double forwards = driving * limit * clamp(left, 0, 1);
    return {-(rate > 0 ? limit : forwards), rate < 0 ? limit : forwards};
  }
};

}  // namespace pronk::PRONK_ISA
