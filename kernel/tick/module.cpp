// The Python module of the control tick's numerical core. Each call takes microseconds, and keeps
// the GIL: letting it go would make the tick wait for whichever thread took it.
#include <nanobind/stl/optional.h>

#include <numeric>

#include "../correction.hpp"
#include "bindings.hpp"
#include "kick.hpp"
#include "odometry.hpp"

namespace pronk::PRONK_ISA {
namespace {

// Keeps alive the filter's arrays, which the odometry changes in place.
struct BoundOdometry {
  Output rotation, vectors, biases, covariance;
  Odometry odometry;

  BoundOdometry(Input robot, Input settings, Output rotation, Output vectors, Output biases,
                Output covariance, Input first)
      : rotation(std::move(rotation)),
        vectors(std::move(vectors)),
        biases(std::move(biases)),
        covariance(std::move(covariance)),
        odometry(table<Robot>("robot", robot), table<OdometrySettings>("settings", settings),
                 filter(), table<Reading>("first", first)) {}

  Ekf filter() const {
    return {*reinterpret_cast<Matrix*>(require_shape("rotation", rotation, {3, 3})),
            reinterpret_cast<Vector*>(require_shape("vectors", vectors, {Ekf::kVectors, 3})),
            reinterpret_cast<Vector*>(require_shape("biases", biases, {6})),
            *reinterpret_cast<Ekf::Square*>(
                require_shape("covariance", covariance, {Ekf::kSize, Ekf::kSize}))};
  }

  void update(double time, Input angles, Input rates, Input torques, Input turning, Input force,
              bool joints_are_new, std::optional<Input> pads) {
    odometry.update(reading_of(time, angles, rates, torques, turning, force), joints_are_new,
                    pads ? require_shape("pads", *pads, {kLegs}) : nullptr);
  }

  void use_robot(Input robot) { odometry.use_robot(table<Robot>("robot", robot)); }

  void read(Output state, OutputFlags contacts, Output forces) const {
    *reinterpret_cast<State<double>*>(require_shape("state", state, {kNx})) = odometry.state();
    std::copy_n(odometry.detector.contacts, kLegs, require_shape("contacts", contacts, {kLegs}));
    std::copy_n(odometry.detector.forces, kLegs,
                reinterpret_cast<Vector*>(require_shape("forces", forces, {kLegs, 3})));
  }
};

void correct_robot(Input nominal, double payload, Input position, Input com_shift, Input force,
                   std::optional<Input> leg_inertia, Output out) {
  Correction correction{payload,
                        table<Vector>("position", position),
                        table<Vector>("com_shift", com_shift),
                        table<Vector>("force", force),
                        {}};
  if (leg_inertia) {
    correction.leg_inertia =
        *reinterpret_cast<const LegInertia*>(require_shape("leg_inertia", *leg_inertia, {2, 3}));
  }
  apply(correction, table<Robot>("out", out) = table<Robot>("nominal", nominal));
}

void define(nb::module_& module) {
  nb::set_leak_warnings(false);  // Objects that are frozen out of garbage collection outlive it.
  nb::class_<BoundOdometry>(module, "Odometry")
      .def(nb::init<Input, Input, Output, Output, Output, Output, Input>(), "robot"_a, "settings"_a,
           "rotation"_a, "vectors"_a, "biases"_a, "covariance"_a, "first"_a)
      .def("update", &BoundOdometry::update, "time"_a, "angles"_a, "rates"_a, "torques"_a,
           "turning"_a, "force"_a, "joints_are_new"_a, "pads"_a.none())
      .def("use_robot", &BoundOdometry::use_robot, "robot"_a)
      .def("read", &BoundOdometry::read, "state"_a, "contacts"_a, "forces"_a);
  nb::class_<KickDetector>(module, "KickDetector")
      .def("__init__",
           [](KickDetector* self, Input tuning) {
             new (self) KickDetector{table<KickDetector::Tuning>("tuning", tuning)};
           })
      .def("reset", [](KickDetector& self) { self = {self.tuning}; })
      .def("update", [](KickDetector& self, double time, Input state, Input forces) {
        const double* rows = require_shape("forces", forces, {kLegs, 3});
        return self.update(time, state_of(state), reinterpret_cast<const Vector*>(rows));
      });
  module.def(
      "accelerate",
      [](Input robot, double velocity_gain, Input state, Input torque, Flags contacts,
         Output acceleration, Output forces) {
        accelerate(table<Robot>("robot", robot), velocity_gain,
                   require_shape("state", state, {kNx}), require_shape("torque", torque, {kNu}),
                   require_shape("contacts", contacts, {kLegs}),
                   require_shape("acceleration", acceleration, {kNv}),
                   require_shape("forces", forces, {kLegs, 3}));
      },
      "robot"_a, "velocity_gain"_a, "state"_a, "torque"_a, "contacts"_a, "acceleration"_a,
      "forces"_a);
  module.def(
      "integrate",
      [](Input state, Input acceleration, double duration, Output out) {
        step(require_shape("state", state, {kNx}),
             require_shape("acceleration", acceleration, {kNv}), duration,
             require_shape("out", out, {kNx}));
      },
      "state"_a, "acceleration"_a, "duration"_a, "out"_a);
  module.def(
      "difference",
      [](Input reference, Input state, Output out) {
        state_error(require_shape("reference", reference, {kNx}),
                    require_shape("state", state, {kNx}), require_shape("out", out, {kNdx}));
      },
      "reference"_a, "state"_a, "out"_a);
  module.def("feed_back", [](Input reference, Input torque, Input gain, Input state, Flags contacts,
                             Output out) {
    const bool* down = require_shape("contacts", contacts, {kLegs});
    feed_back(require_shape("reference", reference, {kNx}), joints("torque", torque),
              require_shape("gain", gain, {kNu, kNdx}), require_shape("state", state, {kNx}),
              std::count(down, down + kLegs, true) >= 2, joints("out", out));
  });
  module.def("drive", [](Input drives, Input torque, double strength, Input target, Input state,
                         Output out) {
    return drive(table<Drives>("drives", drives), joints("torque", torque), strength,
                 table<State<double>>("target", target), state_of(state),
                 reinterpret_cast<double (*)[kNu]>(require_shape("out", out, {6, kNu})));
  });
  module.def("to_map", [](double x, double y, double z, double yaw, Output state) {
    Pose<double>& pose = table<State<double>>("state", state).pose;
    pose = to_map({x, y, z}, yaw, pose);
  });
  module.def("body", [](Input robot, Input state, Output out) {
    *reinterpret_cast<Body*>(require_shape("out", out, {kLegs + 3, 3})) =
        body_of(table<Robot>("robot", robot), state_of(state));
  });
  module.def("magnitude", [](nb::args vectors) {
    double squares = 0;
    for (nb::handle vector : vectors) {
      Input values;
      if (!values.open(vector)) continue;
      const double* first = require_shape("vector", values, {rows_of(values)});
      squares = std::inner_product(first, first + rows_of(values), first, squares);
    }
    return std::sqrt(squares);
  });
  module.def("correct_robot", correct_robot, "nominal"_a, "payload"_a, "position"_a, "com_shift"_a,
             "force"_a, "leg_inertia"_a.none(), "out"_a);
  define_adaptation(module);
  define_perception(module);
  define_simulation(module);
}

}  // namespace
}  // namespace pronk::PRONK_ISA

NB_MODULE(_tick, module) { pronk::PRONK_ISA::define(module); }
