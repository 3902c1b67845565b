// The latency, from how late the reported torques follow the commands.
#pragma once

#include <deque>
#include <numeric>
#include <vector>

#include "../tick/legs.hpp"
#include "../torque_curve.hpp"

namespace pronk::PRONK_ISA {

// A command, whose torque is at_zero - stiffness · angle - damping · rate.
struct SentCommand {
  double time;
  double at_zero[kNu], stiffness[kNu], damping[kNu];
};

class LatencyEstimator {
 public:
  struct Tuning {
    TorqueCurve curve;
    double tick, delay_count, max_latency, memory, batch_duration, max_readings, min_contrast, lag;
  };

  double latency;

  explicit LatencyEstimator(const Tuning& tuning)
      : latency(tuning.tick), tuning_(tuning), mismatch_(int(tuning.delay_count)) {}

  void restart() { ticks_.clear(); }

  // Takes in the next tick. Returns whether the latency has been estimated anew.
  bool add(const Reading& reading, bool joints_are_new, const SentCommand& command) {
    ticks_.push_back({reading, joints_are_new, command});
    const double longest = delay(mismatch_.size() - 1);
    if (command.time - ticks_[0].command.time < longest + tuning_.batch_duration) return false;
    compare(longest);
    while (ticks_[1].command.time < command.time - longest) ticks_.pop_front();
    return true;
  }

 private:
  struct Tick {
    Reading reading;
    bool joints_are_new;
    SentCommand command;
  };

  Tuning tuning_;
  std::vector<double> mismatch_;
  std::deque<Tick> ticks_;

  double delay(int index) const { return 0.5 * tuning_.tick + index * tuning_.tick; }

  // Returns the last command that was sent before a time, or else the latest.
  const SentCommand& sent_before(double time) const {
    const auto is_earlier = [time](const Tick& tick) { return tick.command.time < time; };
    const auto next = std::partition_point(ticks_.begin(), ticks_.end(), is_earlier);
    return (next == ticks_.begin() ? ticks_.back() : next[-1]).command;
  }

  void compare(double longest) {
    std::vector<const Reading*> readings;
    for (const Tick& tick : ticks_) {
      if (tick.command.time > ticks_[0].command.time + longest && tick.joints_are_new)
        readings.push_back(&tick.reading);
    }
    if (readings.size() < 2) return;
    const std::size_t stride = readings.size() / (int(tuning_.max_readings) + 1) + 1;
    const int count = (readings.size() + stride - 1) / stride;
    for (std::size_t d = 0; d < mismatch_.size(); ++d) {
      double sums[kNu] = {};
      double squares = 0;
      for (int k = 0; k < count; ++k) {
        const Reading& reading = *readings[k * stride];
        const SentCommand& command = sent_before(reading.time - delay(d));
        for (int i = 0; i < kNu; ++i) {
          const double demand = command.at_zero[i] - command.stiffness[i] * reading.angles[i] -
                                command.damping[i] * reading.rates[i];
          const auto [lower, upper] = tuning_.curve.at(i, reading.rates[i]);
          const double error =
              (clamp(demand, lower, upper) - reading.torques[i]) / tuning_.curve.torque_limit[i];
          sums[i] += error;
          squares += error * error;
        }
      }
      for (const double sum : sums) squares -= sum * sum / count;  // Each joint's offset goes.
      mismatch_[d] *= 1 - tuning_.batch_duration / tuning_.memory;
      mismatch_[d] += max(squares, 0.0);
    }
    choose();
  }

  void choose() {
    const auto best = std::min_element(mismatch_.begin(), mismatch_.end());
    const double mean = std::accumulate(mismatch_.begin(), mismatch_.end(), 0.0) / mismatch_.size();
    if (mean <= tuning_.min_contrast * *best) return;
    double steps = best - mismatch_.begin();
    if (best != mismatch_.begin() && best + 1 != mismatch_.end())
      steps += 0.5 * (best[-1] - best[1]) / (best[-1] - 2 * *best + best[1]);
    latency = clamp(steps * tuning_.tick - tuning_.lag, 0, tuning_.max_latency);
  }
};

}  // namespace pronk::PRONK_ISA
