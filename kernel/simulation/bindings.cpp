// The simulator's part of pronk.robot._tick.
#include "../tick/bindings.hpp"

#include <nanobind/stl/optional.h>

#include "drives.hpp"
#include "sensors.hpp"

namespace pronk::PRONK_ISA {
namespace {

// Keeps alive MuJoCo's arrays and the drives' state, which each step reads or changes in place.
struct BoundMotors {
  SimulatedMotors motors;
  Output angles, rates, applied, state;

  BoundMotors(Input settings, Output angles, Output rates, Output applied, Output state)
      : motors(table<SimulatedMotors>("settings", settings)),
        angles(std::move(angles)),
        rates(std::move(rates)),
        applied(std::move(applied)),
        state(std::move(state)) {}

  void step(Input torque, Input position, Input velocity, Input stiffness, Input damping) {
    step_motors(
        motors,
        {joints("torque", torque), joints("position", position), joints("velocity", velocity),
         joints("stiffness", stiffness), joints("damping", damping)},
        joints("angles", angles), joints("rates", rates), table<DriveState>("state", state),
        joints("applied", applied));
  }
};

struct Proprioception {
  SimulatedImu imu;
  SimulatedJointSensors joint_sensors;
  Channel<ImuSample> imu_channel;
  Channel<JointSample> joint_channel;

  Proprioception(Input imu, Input encoders, int imu_delay, int joint_delay, Input state)
      : imu(table<SimulatedImu::Tuning>("imu", imu), state_of(state)),
        joint_sensors(table<SimulatedJointSensors::Tuning>("encoders", encoders), state_of(state)),
        imu_channel(imu_delay),
        joint_channel(joint_delay) {}

  // A sensor that is given no errors takes no sample in this tick.
  void read(Input state, Input torque, std::optional<Input> imu_errors,
            std::optional<Input> torque_errors, Output out) {
    if (imu_errors) {
      imu_channel.add(imu.sample(state_of(state), require_shape("imu_errors", *imu_errors, {6})));
    } else {
      imu_channel.hold();
    }
    if (torque_errors) {
      joint_channel.add(joint_sensors.sample(state_of(state), joints("torque", torque),
                                             joints("torque_errors", *torque_errors)));
    } else {
      joint_channel.hold();
    }
    struct Both {
      JointSample joints;
      ImuSample imu;
    };
    table<Both>("out", out) = {joint_channel.read(), imu_channel.read()};
  }
};

// MuJoCo's quaternion is wxyz, and its linear velocity is in the world frame.
void read_state(Input qpos, Input qvel, Output out) {
  const double* q = require_shape("qpos", qpos, {7 + kNu});
  const double* v = require_shape("qvel", qvel, {kNv});
  State<double>& state = table<State<double>>("out", out);
  state.pose = {vec3_at(q), {vec3_at(q + 4), q[3]}};
  std::copy_n(q + 7, kNu, state.angles);
  std::copy_n(v, kNv, state.velocity);
  put(state.velocity, transposed(rotation_matrix(state.pose.attitude)) * vec3_at(v));
}

// The sensors have the whole force on each foot, and then the robot's own share of it.
void read_feet(Input sensors, double least, Output forces, OutputFlags contacts) {
  const auto* sensed =
      reinterpret_cast<const Vector*>(require_shape("sensors", sensors, {2, kLegs, 3}));
  auto* from_world = reinterpret_cast<Vector*>(require_shape("forces", forces, {kLegs, 3}));
  bool* touches = require_shape("contacts", contacts, {kLegs});
  for (int leg = 0; leg < kLegs; ++leg) {
    from_world[leg] = sensed[leg] - sensed[kLegs + leg];
    touches[leg] = dot(from_world[leg], from_world[leg]) > least * least;
  }
}

}  // namespace

void define_simulation(nb::module_& module) {
  nb::class_<BoundMotors>(module, "Motors")
      .def(nb::init<Input, Output, Output, Output, Output>())
      .def("step", &BoundMotors::step);
  nb::class_<Proprioception>(module, "Proprioception")
      .def(nb::init<Input, Input, int, int, Input>())
      .def("read", &Proprioception::read, "state"_a, "torque"_a, "imu_errors"_a.none(),
           "torque_errors"_a.none(), "out"_a);
  module.def("read_state", read_state);
  module.def("read_feet", read_feet);
}

}  // namespace pronk::PRONK_ISA
