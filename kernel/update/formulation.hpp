// Converts a contact schedule into nodes. Its references are formulation.py and adaptation.py.
#pragma once

#include <stdexcept>

#include "../correction.hpp"
#include "schedule.hpp"

namespace pronk::PRONK_ISA {

constexpr int kPatterns = 1 << kLegs;  // of contacts, with a bit for each foot

// The torque and force references of a node.
struct Load {
  double torque[kNu];
  Vector force[kLegs];
};

// What the nodes depend on besides the schedule, as native_update.py lays it out.
struct Formulation {
  double dt, foot_radius, height;
  Vector stance[kLegs];
  double joints_per_metre[kNu][kNu];
  double state_weight[kNdx], posture_weight[kNdx];
  double swing_weight, free_swing_weight, touchdown_velocity_weight;
  double landing_time, impact_time, terminal_time, max_joint_offset;
  CurveTuning curves;
  Load loads[kPatterns];
  Load responses[kPatterns][6];  // to each entry of a wrench on the trunk
  Vector trunk_origin, force_point;
  double trunk_weight;
};

inline int pattern_of(const Node<double>& node) {
  int pattern = 0;
  for (int l = 0; l < kLegs; ++l) pattern |= (node.contact[l] != 0) << l;
  return pattern;
}

// Returns the rotation from the world to a surface, whose x axis lies along the heading.
inline Mat3<double> to_surface(const Vector& normal, const SineCosine<double>& heading) {
  const double slope = normal.x * heading.cosine + normal.y * heading.sine;
  const Vector ahead = (1 / sqrt(normal.z * normal.z + slope * slope)) *
                       Vector{normal.z * heading.cosine, normal.z * heading.sine, -slope};
  return transposed(Mat3<double>{ahead, cross(normal, ahead), normal});
}

// Goes along the time grid and writes each point's node.
class NodeWriter {
 public:
  NodeWriter(const Formulation& formulation, const Schedule& schedule)
      : f_(formulation), schedule_(schedule), flights_(find_flights(schedule, formulation.dt)) {}

  // Writes the grid points from `first` up to `stop`, with an impulse node before each touchdown.
  // Returns the number of nodes.
  std::size_t write(long first, long stop, Node<double>* out, std::size_t capacity) {
    std::size_t count = 0;
    const auto next_row = [&]() -> Node<double>& {
      if (count == capacity) throw std::invalid_argument("out has too few rows for the nodes");
      return out[count++];
    };
    // One earlier point gives velocities as the integrator defines them, and the touchdowns.
    Node<double> earlier{};
    write_running(first - 1, Node<double>{}, earlier);
    const Node<double>* before = &earlier;
    for (long index = first; index < stop; ++index) {
      Node<double>* node = &next_row();
      write_running(index, *before, *node);
      if (pattern_of(*node) & ~pattern_of(*before)) {
        next_row() = *node;
        make_impulse(*before, *node++);
      }
      before = node;
    }
    return count;
  }

 private:
  const Formulation& f_;
  const Schedule& schedule_;
  const std::vector<Flight> flights_;
  std::size_t finished_[kLegs] = {};  // the number of each foot's segments that are wholly past
  double yaw_ = 0;                    // of the point before, rad

  void write_running(double index, const Node<double>& before, Node<double>& node) {
    node.index = index;
    node.duration = f_.dt;
    node.impulse = 0;
    Foothold supports[kLegs];
    for (int l = 0; l < kLegs; ++l) supports[l] = write_foot(l, node);
    for (const Course& course : schedule_.courses) {
      if (index * f_.dt >= course.land) continue;
      node.foot_position[course.leg] =
          point_on(course, index * f_.dt) + f_.foot_radius * course.normal;
    }
    const SineCosine<double> heading = write_state(supports, before, node);
    const Load& load = f_.loads[pattern_of(node)];
    std::copy_n(load.torque, kNu, node.torque);
    for (int l = 0; l < kLegs; ++l) {
      node.force[l] = load.force[l];
      node.foot_velocity[l] = (1 / f_.dt) * (node.foot_position[l] - before.foot_position[l]);
      node.to_surface[l] = to_surface(supports[l].normal, heading);
    }
  }

  void make_impulse(const Node<double>& before, Node<double>& node) const {
    node.duration = 0;
    node.impulse = 1;
    for (double& weight : node.state_weight) weight *= f_.dt;
    for (int l = 0; l < kLegs; ++l) {
      const bool lands = node.contact[l] > before.contact[l];
      node.foot_position_weight[l] = (lands * f_.impact_time) * before.foot_position_weight[l];
      node.foot_velocity_weight[l] = {};
    }
  }

  // Writes a foot's contact, position and weights. Returns the point over which it carries the
  // trunk, and the normal of the ground that it last stood on.
  Foothold write_foot(int l, Node<double>& node) {
    const std::vector<Segment>& segments = schedule_.feet[l];
    const double index = node.index;
    const double time = index * f_.dt;
    std::size_t& past = finished_[l];
    while (past < segments.size() && index >= segments[past].land &&
           time >= max(segments[past].depart, segments[past].arrive)) {
      ++past;
    }
    Foothold support = past ? segments[past - 1].to : schedule_.footholds[l];
    Vector position = support.point + f_.foot_radius * support.normal;
    Vector weight{};
    double landing = 0;
    node.contact[l] = 1;
    for (std::size_t i = past; i < segments.size() && time >= segments[i].earliest; ++i) {
      const Segment& s = segments[i];
      const Vector step = s.to.point - s.from.point;
      const Vector tilt = s.to.normal - s.from.normal;
      support.point = support.point + clamp((time - s.depart) / (s.arrive - s.depart), 0, 1) * step;
      if (index < s.lift) continue;
      const auto [forward, up] = swing_curve(f_.curves, s, index);
      position = position + Vector{forward * step.x, forward * step.y, up} +
                 (f_.foot_radius * forward) * tilt;
      if (index >= s.land) {
        support.normal = support.normal + tilt;
        continue;
      }
      const double sideways = s.is_free ? f_.free_swing_weight : f_.swing_weight;
      node.contact[l] = 0;
      weight = weight + Vector{sideways, sideways, f_.swing_weight};
      if (index >= s.land - max(f_.landing_time / f_.dt, 1.0))
        landing += f_.touchdown_velocity_weight;
    }
    node.foot_position[l] = position;
    node.foot_position_weight[l] = weight;
    node.foot_velocity_weight[l] = {landing, landing, landing};
    return support;
  }

  // Writes the reference state and its weights. Returns the heading of the footholds.
  SineCosine<double> write_state(const Foothold (&supports)[kLegs], const Node<double>& before,
                                 Node<double>& node) {
    const double time = node.index * f_.dt;
    Vector raised[kLegs];
    for (int l = 0; l < kLegs; ++l) raised[l] = supports[l].point;
    const double reared = rear(f_.curves, schedule_.rearing, time, raised);
    const StandingPose standing = pose_over(f_.curves, f_.stance, raised);
    const Posture posture = posture_at(schedule_.postures, time);

    State<double>& state = node.state;
    write_joint_offsets(supports, standing, state.angles);
    for (int j = 0; j < kNu; ++j) state.angles[j] += posture.joints[j];
    const Vector rpy = standing.rpy + posture.rpy;
    Quaternion<double> turns[3];
    for (int axis = 0; axis < 3; ++axis) {
      const auto [sine, cosine] = sincos(0.5 * rpy[axis]);
      turns[axis] = {sine * unit<double>(axis), cosine};
    }
    const Quaternion<double> unrolled = turns[2] * turns[1];
    const double height = posture.height + flight_rise(f_.curves, flights_, time);
    state.pose = {standing.point + Vector{0, 0, height}, unrolled * turns[0]};

    const Vector velocity = (1 / f_.dt) * (state.pose.position - before.state.pose.position);
    std::fill_n(state.velocity, kNv, 0.0);
    put(state.velocity, rotate(Quaternion<double>{-unrolled.vector, unrolled.scalar}, velocity));
    const double turn = rpy.z - std::exchange(yaw_, rpy.z);
    state.velocity[5] = (turn - 2 * M_PI * std::floor(turn / (2 * M_PI) + 0.5)) / f_.dt;

    const double commanded = max(posture.commanded, f_.curves.rearing_firmness * reared);
    for (int i = 0; i < kNdx; ++i) {
      node.state_weight[i] = f_.state_weight[i] + commanded * f_.posture_weight[i];
    }
    return standing.heading;
  }

  // Writes the joints' offsets from the standing posture on uneven ground, to first order.
  void write_joint_offsets(const Foothold (&supports)[kLegs], const StandingPose& standing,
                           double* offsets) const {
    const double roll = standing.rpy.x;
    const auto [sine, cosine] = sincos(standing.rpy.y);
    double sums[kNu] = {};
    for (int l = 0; l < kLegs; ++l) {
      const Vector foot = supports[l].point - standing.point - Vector{0, 0, f_.height};
      const auto [ahead, left, above] =
          turned(foot, -standing.heading.sine, standing.heading.cosine);
      const double up = sine * ahead + cosine * above;
      const Vector shift =
          Vector{cosine * ahead - sine * above, left + roll * up, up - roll * left + f_.height} -
          f_.stance[l];
      const auto* rows = f_.joints_per_metre + 3 * l;
      for (int j = 0; j < kNu; ++j)
        sums[j] += dot(shift, Vector{rows[0][j], rows[1][j], rows[2][j]});
    }
    for (int j = 0; j < kNu; ++j)
      offsets[j] = clamp(sums[j], -f_.max_joint_offset, f_.max_joint_offset);
  }
};

inline void make_terminal(const Formulation& f, Node<double>& node) {
  node.duration = 0;
  for (double& weight : node.state_weight) weight *= f.terminal_time;
  for (Vector& weight : node.foot_position_weight) weight = f.dt * weight;
}

// Sets a node's torque and force references to the nominal ones plus the correction's.
inline void correct_references(const Formulation& f, const Correction& correction,
                               Node<double>& node) {
  const Vector ahead = rotation_matrix(node.state.pose.attitude).x;
  const double length = sqrt(ahead.x * ahead.x + ahead.y * ahead.y);
  const double sine = length > 0 ? ahead.y / length : 0;
  const double cosine = length > 0 ? ahead.x / length : 1;

  const double weight = kGravity * correction.payload;
  const Vector moment = weight * (f.trunk_origin + correction.payload_position) +
                        f.trunk_weight * correction.com_shift;
  const Spatial<double> wrench = force_at(turned(correction.force, -sine, cosine), f.force_point) +
                                 Spatial<double>{{0, 0, -weight}, {-moment.y, moment.x, 0}};
  const int pattern = pattern_of(node);
  const Load& nominal = f.loads[pattern];
  Load added{};
  PRONK_UNROLL
  for (int i = 0; i < 6; ++i) {
    const Load& response = f.responses[pattern][i];
    for (int j = 0; j < kNu; ++j) added.torque[j] += wrench[i] * response.torque[j];
    for (int l = 0; l < kLegs; ++l) added.force[l] = added.force[l] + wrench[i] * response.force[l];
  }
  for (int j = 0; j < kNu; ++j) node.torque[j] = nominal.torque[j] + added.torque[j];
  for (int l = 0; l < kLegs; ++l)
    node.force[l] = nominal.force[l] + turned(added.force[l], sine, cosine);
}

}  // namespace pronk::PRONK_ISA
