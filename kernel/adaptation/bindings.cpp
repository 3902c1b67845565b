// The on-line estimates' part of pronk.robot._tick. Its reference is estimator.py.
#include "../tick/bindings.hpp"

#include <nanobind/stl/optional.h>

#include "latency.hpp"
#include "load.hpp"
#include "strength.hpp"

namespace pronk::PRONK_ISA {
namespace {

// The settings, as pronk/estimation/adaptation/native_estimator.py lays them out.
struct AdaptationSettings {
  double shortest_window, max_interval;  // s
  WindowDynamics dynamics;
  LatencyEstimator::Tuning latency;
  StrengthEstimator::Tuning strength;
  LoadEstimator::Tuning load;
};

struct Estimates {
  double strength, latency;
  Load load;
};

class ModelEstimator {
 public:
  explicit ModelEstimator(Input settings)
      : settings_(table<AdaptationSettings>("settings", settings)),
        latency_(settings_.latency),
        strength_{settings_.strength} {}

  // Takes in a tick. Returns whether it completes a window, which `use_window` must then take up.
  bool add(double time, Input angles, Input rates, Input torques, Input turning, Input force,
           bool joints_are_new, double sent, Input torque, Input position, Input velocity,
           Input stiffness, Input damping, Input state, Flags sensed,
           std::optional<Flags> planned) {
    Sample sample{reading_of(time, angles, rates, torques, turning, force),
                  state_of(state).pose.attitude,
                  {},
                  {}};
    if (!(time > last_time_ && time - last_time_ < settings_.max_interval)) {
      samples_.clear();
      latency_.restart();
    }
    last_time_ = time;
    const SentCommand command = command_of(sent, torque, position, velocity, stiffness, damping);
    has_news_ |= latency_.add(sample.reading, joints_are_new, command);
    if (!planned) {
      samples_.clear();
      has_news_ |= load_.has_value();
      load_.reset();
    }
    if (!planned || !joints_are_new) return false;
    std::copy_n(require_shape("sensed", sensed, {kLegs}), kLegs, sample.sensed);
    std::copy_n(require_shape("planned", *planned, {kLegs}), kLegs, sample.planned);
    samples_.push_back(sample);
    if (time - samples_[0].reading.time < settings_.shortest_window) return false;
    window_ = settings_.dynamics.average(samples_);
    samples_ = {sample};
    return true;
  }

  // Writes the window's `swing_terms`, and returns how many legs they are for and its duration.
  nb::tuple swing_terms(Output terms, Input scale) const {
    double* next = require_shape("terms", terms, {kLegs, 3, 10});
    const double* scales = require_shape("scale", scale, {kLegs, 3, 10});
    int count = 0;
    for (int l = 0; l < kLegs; ++l) {
      const Window::LegTerms& leg = window_.legs[l];
      if (!leg.planned_swing) continue;
      ++count;
      const Vector sum = leg.inverse_dynamics + leg.dry_friction + leg.viscous_friction;
      const Vector* r = leg.regressor;
      const Vector columns[] = {r[0],
                                r[1],
                                r[2],
                                r[3],
                                r[4],
                                r[5],
                                leg.inverse_dynamics,
                                leg.dry_friction,
                                leg.viscous_friction,
                                leg.torque - sum};
      for (int k = 0; k < 30; ++k) *next++ = scales[30 * l + k] * columns[k % 10][k / 10];
    }
    return nb::make_tuple(count, window_.duration);
  }

  void use_window(std::optional<Input> leg_inertia, bool is_new_inertia) {
    const double before = strength_.strength();
    if (is_new_inertia) strength_ = {settings_.strength};
    if (leg_inertia) window_.add_leg_inertia(require_shape("leg_inertia", *leg_inertia, {2, 3}));
    strength_.update(window_);
    const double strength = strength_.strength();
    if (!load_) load_.emplace(settings_.load);
    if (strength != before) load_->rescale(strength / before);
    load_->update(window_, strength);
    has_news_ = true;
  }

  // Writes the estimates and returns true, if they may have changed since the last call.
  bool read(Output out) {
    if (!std::exchange(has_news_, false)) return false;
    table<Estimates>("out", out) = {strength_.strength(), latency_.latency,
                                    load_ ? load_->load() : Load{}};
    return true;
  }

 private:
  AdaptationSettings settings_;
  LatencyEstimator latency_;
  StrengthEstimator strength_;
  std::optional<LoadEstimator> load_;
  std::vector<Sample> samples_;
  Window window_{};
  double last_time_ = 0;
  bool has_news_ = false;

  static SentCommand command_of(double time, const Input& torque, const Input& position,
                                const Input& velocity, const Input& stiffness,
                                const Input& damping) {
    SentCommand command{time, {}, {}, {}};
    std::copy_n(joints("torque", torque), kNu, command.at_zero);
    std::copy_n(joints("stiffness", stiffness), kNu, command.stiffness);
    std::copy_n(joints("damping", damping), kNu, command.damping);
    const double* angles = joints("position", position);
    const double* rates = joints("velocity", velocity);
    for (int i = 0; i < kNu; ++i)
      command.at_zero[i] += command.stiffness[i] * angles[i] + command.damping[i] * rates[i];
    return command;
  }
};

}  // namespace

void define_adaptation(nb::module_& module) {
  nb::class_<ModelEstimator>(module, "ModelEstimator")
      .def(nb::init<Input>())
      .def("add", &ModelEstimator::add, "time"_a, "angles"_a, "rates"_a, "torques"_a, "turning"_a,
           "force"_a, "joints_are_new"_a, "sent"_a, "torque"_a, "position"_a, "velocity"_a,
           "stiffness"_a, "damping"_a, "state"_a, "sensed"_a, "planned"_a.none())
      .def("swing_terms", &ModelEstimator::swing_terms)
      .def("use_window", &ModelEstimator::use_window, "leg_inertia"_a.none(), "is_new_inertia"_a)
      .def("read", &ModelEstimator::read);
}

}  // namespace pronk::PRONK_ISA
