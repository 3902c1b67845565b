// The simulated IMU and joint sensors. pronk/simulation/proprioception.py is their reference, and
// draws their noise.
#pragma once

#include <cmath>
#include <deque>

#include "../tick/rotation.hpp"

namespace pronk::PRONK_ISA {

struct ImuSample {
  double values[6];  // the angular velocity, rad/s, and the specific force, m/s²
};

struct JointSample {
  double angles[kNu], rates[kNu], torques[kNu];
};

// Holds each of a sensor's samples until the next, and hands it on `delay` ticks late.
template <class Sample>
class Channel {
 public:
  explicit Channel(int delay) : delay_(delay) {}

  void add(const Sample& sample) {
    line_.push_back(sample);
    if (line_.size() > delay_ + 1) line_.pop_front();
  }
  void hold() { add(line_.at(line_.size() - 1)); }
  const Sample& read() const { return line_.front(); }

 private:
  std::size_t delay_;
  std::deque<Sample> line_;
};

class SimulatedImu {
 public:
  struct Tuning {
    double period;  // s
    Vector mount;   // in the trunk frame, m
    double range[6], gain[6];
  };

  SimulatedImu(const Tuning& tuning, const State<double>& state)
      : tuning_(tuning), attitude_(state.pose.attitude), velocity_(velocity_at(state)) {}

  // Returns the means since the last call, with these six errors added.
  ImuSample sample(const State<double>& state, const double* errors) {
    const Vector velocity = velocity_at(state);
    const Vector turn = turn_between(attitude_, state.pose.attitude);
    const Matrix halfway = rotation_matrix(attitude_) * rotation_by(0.5 * turn);
    const Vector fall{0, 0, -kGravity * tuning_.period};
    attitude_ = state.pose.attitude;
    ImuSample out;
    put(out.values, turn);
    put(out.values + 3, transposed(halfway) * (velocity - velocity_ - fall));
    velocity_ = velocity;
    for (int i = 0; i < 6; ++i) {
      const double value = tuning_.gain[i] / tuning_.period * out.values[i] + errors[i];
      out.values[i] = clamp(value, -tuning_.range[i], tuning_.range[i]);
    }
    return out;
  }

 private:
  Tuning tuning_;
  Quaternion<double> attitude_;
  Vector velocity_;  // in the world frame, m/s

  Vector velocity_at(const State<double>& state) const {
    return rotate(state.pose.attitude, motion_at(spatial_at(state.velocity), tuning_.mount));
  }
};

class SimulatedJointSensors {
 public:
  struct Tuning {
    double period, resolution;  // s, rad
  };

  SimulatedJointSensors(const Tuning& tuning, const State<double>& state) : tuning_(tuning) {
    for (int i = 0; i < kNu; ++i) angles_[i] = quantise(state.angles[i]);
  }

  // Returns the encoders' reading, and the torques with these errors added.
  JointSample sample(const State<double>& state, const double* torques, const double* errors) {
    JointSample out;
    for (int i = 0; i < kNu; ++i) {
      out.angles[i] = quantise(state.angles[i]);
      out.rates[i] = (out.angles[i] - angles_[i]) / tuning_.period;
      out.torques[i] = torques[i] + errors[i];
      angles_[i] = out.angles[i];
    }
    return out;
  }

 private:
  Tuning tuning_;
  double angles_[kNu];

  double quantise(double angle) const {
    return std::rint(angle / tuning_.resolution) * tuning_.resolution;
  }
};

}  // namespace pronk::PRONK_ISA
