// The MPC's update for Python: reads the schedule's objects, and checks the arrays' shapes.
#include <nanobind/nanobind.h>

#include <cstring>

#include "../arrays.hpp"
#include "formulation.hpp"
#include "update.hpp"

namespace nb = nanobind;

namespace pronk::PRONK_ISA {
namespace {

constexpr int kMostPredictionSteps = 1'000'000;

double number(nb::handle owner, const char* name) { return nb::cast<double>(owner.attr(name)); }

// A flag may be one of NumPy's, which is not Python's True.
bool flag(nb::handle owner, const char* name) { return number(owner, name) != 0; }

// Returns a copy of an array of this shape, as a struct of as many doubles.
template <class Struct>
Struct read(const char* name, const Input& array, std::initializer_list<std::size_t> shape) {
  Struct copy;
  std::memcpy(&copy, require_shape(name, array, shape), sizeof copy);
  return copy;
}

template <class Struct>
Struct read_table(const char* name, const Input& array) {
  return read<Struct>(name, array, {sizeof(Struct) / sizeof(double)});
}

template <class Struct = Vector>
Struct field(nb::handle owner, const char* name) {
  return read_table<Struct>(name, nb::cast<Input>(owner.attr(name)));
}

Course read_course(int leg, nb::handle segment, const Input& table) {
  const std::size_t count = std::max<std::size_t>(rows_of(table), 1);
  const double* rows = require_shape("course", table, {count, 4});
  Course course{leg, number(segment, "land"), field(segment, "normal"), {}};
  course.rows.resize(count);
  std::memcpy(course.rows.data(), rows, count * sizeof course.rows[0]);
  return course;
}

// Reads one foot's segments, and rounds their lift-offs and touchdowns to the time grid.
void read_foot(int leg, nb::handle objects, double dt, Schedule& schedule) {
  std::vector<Segment>& segments = schedule.feet[leg];
  for (const nb::handle object : objects) {
    const double lift = std::floor(number(object, "lift") / dt + 0.5);
    if (std::isnan(lift)) throw std::invalid_argument("a segment's lift must be a number");
    segments.push_back({.lift = lift,
                        .land = max(std::floor(number(object, "land") / dt + 0.5), lift + 1),
                        .depart = number(object, "depart"),
                        .arrive = number(object, "arrive"),
                        .earliest = 0,
                        .height = number(object, "height"),
                        .is_free = flag(object, "free"),
                        .is_steep = flag(object, "is_steep"),
                        .is_inclined = flag(object, "is_inclined"),
                        .from = segments.empty() ? schedule.footholds[leg] : segments.back().to,
                        .to = {field(object, "foothold"), field(object, "normal")}});
    if (const nb::object course = object.attr("course"); !course.is_none()) {
      schedule.courses.push_back(read_course(leg, object, nb::cast<Input>(course)));
    }
  }
  double earliest = INFINITY;
  for (auto s = segments.rbegin(); s != segments.rend(); ++s) {
    s->earliest = earliest = std::min({earliest, s->lift * dt, s->depart});
  }
}

Schedule read_schedule(nb::handle object, double dt) {
  using Vectors = std::array<Vector, kLegs>;
  const auto points =
      read<Vectors>("footholds", nb::cast<Input>(object.attr("footholds")), {kLegs, 3});
  const auto normals =
      read<Vectors>("normals", nb::cast<Input>(object.attr("normals")), {kLegs, 3});
  Schedule schedule{};
  for (int l = 0; l < kLegs; ++l) {
    schedule.footholds[l] = {points[l], normals[l]};
    read_foot(l, nb::object(object.attr("feet")[l]), dt, schedule);
  }
  for (const nb::handle posture : object.attr("postures")) {
    schedule.postures.push_back({number(posture, "start"), number(posture, "end"),
                                 double(flag(posture, "commanded")), number(posture, "height"),
                                 field(posture, "rpy"),
                                 field<std::array<double, kNu>>(posture, "joints")});
  }
  if (schedule.postures.empty()) throw std::invalid_argument("a schedule needs a posture");
  if (const nb::object rearing = object.attr("rearing"); !rearing.is_none()) {
    schedule.rearing = {
        number(rearing, "start"), number(rearing, "end"), number(rearing, "level"), {}};
    for (const nb::handle item : rearing.attr("legs")) {
      const int leg = nb::cast<int>(item);
      if (leg < 0 || leg >= kLegs) throw std::invalid_argument("a rearing's legs must be 0 to 3");
      schedule.rearing.legs.push_back(leg);
    }
  }
  return schedule;
}

Node<double>* as_nodes(const char* name, const Output& table) {
  const std::size_t count = std::max<std::size_t>(rows_of(table), 1);
  return reinterpret_cast<Node<double>*>(require_shape(name, table, {count, kNodeSize}));
}

std::size_t write(const Formulation& formulation, nb::handle object, long first, long stop,
                  Output out) {
  const Schedule schedule = read_schedule(object, formulation.dt);
  Node<double>* nodes = as_nodes("out", out);
  const nb::gil_scoped_release release;
  return NodeWriter(formulation, schedule).write(first, stop, nodes, rows_of(out));
}

// Reads a ModelCorrection, or None.
Correction read_correction(nb::handle object) {
  if (object.is_none()) return {};
  Correction correction{number(object, "payload"),
                        field(object, "payload_position"),
                        field(object, "com_shift"),
                        field(object, "force"),
                        {}};
  if (const nb::object added = object.attr("leg_inertia"); !added.is_none()) {
    correction.leg_inertia = read<LegInertia>("leg_inertia", nb::cast<Input>(added), {2, 3});
  }
  return correction;
}

void finish(const Formulation& formulation, Output table, double first_duration,
            nb::handle object) {
  Node<double>* nodes = as_nodes("nodes", table);
  nodes[0].duration = first_duration;
  make_terminal(formulation, nodes[rows_of(table) - 1]);
  if (object.is_none()) return;
  const Correction correction = read_correction(object);
  for (std::size_t k = 0; k < rows_of(table); ++k)
    correct_references(formulation, correction, nodes[k]);
}

Robot corrected_robot(const Input& nominal, nb::handle correction) {
  Robot robot = read_table<Robot>("robot", nominal);
  apply(read_correction(correction), robot);
  return robot;
}

void correct_robot(Input nominal, nb::handle correction, Output out) {
  *reinterpret_cast<Robot*>(require_shape("out", out, {kRobotSize})) =
      corrected_robot(nominal, correction);
}

void predict_state(Input robot, nb::handle correction, double velocity_gain, Output nodes,
                   Input state, Input torque, double delay, double dt, Output out) {
  auto& predicted = *reinterpret_cast<State<double>*>(require_shape("out", out, {kNx}));
  const auto* torques =
      reinterpret_cast<const double (*)[kNu]>(require_shape("torque", torque, {kNu}));
  predicted = read_table<State<double>>("state", state);
  if (!(delay / dt < kMostPredictionSteps)) throw std::invalid_argument("the delay is too long");
  predict(corrected_robot(robot, correction), velocity_gain, *as_nodes("nodes", nodes), *torques,
          delay, dt, predicted);
}

int grade(Output nodes, unsigned fine_steps, double dt, Output out) {
  if (rows_of(out) < rows_of(nodes))
    throw std::invalid_argument("out must have a row for each node");
  return coarsen(as_nodes("nodes", nodes), rows_of(nodes), fine_steps, dt, as_nodes("out", out));
}

Trajectory as_trajectory(std::size_t count, const Output& states, const Output& torques) {
  return {reinterpret_cast<State<double>*>(require_shape("states", states, {count, kNx})),
          reinterpret_cast<double (*)[kNu]>(require_shape("torques", torques, {count, kNu}))};
}

Guess as_guess(std::size_t count, const Output& keys, const Output& states, const Output& torques) {
  return {require_shape("keys", keys, {count}), as_trajectory(count, states, torques), int(count)};
}

int shift(Output last_keys, Output last_states, Output last_torques, Input initial_state,
          Output nodes, Output keys, Output states, Output torques) {
  const Guess last = as_guess(rows_of(last_keys), last_keys, last_states, last_torques);
  const Guess guess = as_guess(rows_of(nodes), keys, states, torques);
  const int fresh = shift_guess(last, as_nodes("nodes", nodes), guess);
  guess.rows.states[0] = read_table<State<double>>("initial_state", initial_state);
  return fresh;
}

void bound(Input table, double strength, Input states, Output lower, Output upper) {
  const auto curve = read_table<TorqueCurve>("curve", table);
  const std::size_t count = rows_of(states);
  const auto* rows =
      reinterpret_cast<const State<double>*>(require_shape("states", states, {count, kNx}));
  double* lowest = require_shape("lower", lower, {count, kNu});
  double* highest = require_shape("upper", upper, {count, kNu});
  for (std::size_t k = 0; k < count; ++k) {
    torque_bounds(curve, strength, rows[k], lowest + k * kNu, highest + k * kNu);
  }
}

bool policy(Output nodes, Output states, Output torques, Output gains, double dt, Output times,
            Output policy_torques, Output policy_gains,
            nb::ndarray<bool, nb::c_contig, nb::device::cpu> contacts, Output normals,
            Output preview) {
  const std::size_t span = rows_of(policy_torques);
  const PolicyArrays out{.ends = require_shape("times", times, {span + 1}) + 1,
                         .torques = require_shape("policy_torques", policy_torques, {span, kNu}),
                         .gains = require_shape("policy_gains", policy_gains, {span, kNu, kNdx}),
                         .contacts = require_shape("contacts", contacts, {span, kLegs}),
                         .normals = require_shape("normals", normals, {span, kLegs, 3}),
                         .preview = require_shape("preview", preview, {rows_of(preview), kNx}),
                         .span = int(span),
                         .steps = int(rows_of(preview))};
  const Gains rows{require_shape("gains", gains, {rows_of(gains), kNu, kNdx}), int(rows_of(gains))};
  return write_policy(as_nodes("nodes", nodes), rows_of(nodes),
                      as_trajectory(rows_of(nodes), states, torques), rows, dt, out);
}

}  // namespace

// Outputs are never converted, since the results would land in a copy.
void bind(nb::module_& module) {
  const auto out = nb::arg().noconvert();
  const auto in = nb::arg();
  const auto in_or_none = nb::arg().none();
  nb::class_<Formulation>(module, "Formulation")
      .def("__init__",
           [](Formulation* self, Input table) { *self = read_table<Formulation>("table", table); })
      .def("write", write, in, in, in, out)
      .def("finish", finish, out, in, in_or_none);
  module.def("correct_robot", correct_robot, in, in_or_none, out);
  module.def("predict", predict_state, in, in_or_none, in, in, in, in, in, in, out);
  module.def("coarsen", grade, in, in, in, out);
  module.def("shift_guess", shift, in, in, in, in, in, out, out, out);
  module.def("torque_bounds", bound, in, in, in, out, out);
  module.def("write_policy", policy, in, in, in, in, in, out, out, out, out, out, out);
}

}  // namespace pronk::PRONK_ISA
