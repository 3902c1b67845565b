// The work of an MPC step around its iteration. Its reference is update.py.
#pragma once

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "../dynamics.hpp"
#include "../torque_curve.hpp"

namespace pronk::PRONK_ISA {

// Advances a state by `delay`, s, in equal steps of at most dt, under a node's contacts.
inline void predict(const Robot& robot, double velocity_gain, Node<double> node,
                    const double (&torque)[kNu], double delay, double dt, State<double>& state) {
  const double count = std::ceil(delay / dt);
  Constants constants{};
  constants.baumgarte_velocity = velocity_gain;
  node.duration = delay / count;
  const NodeFactors<double> factors(constants, node, 1.0);
  Dynamics<double> dynamics;
  for (int i = 0; i < count; ++i) {
    solve_dynamics(robot, node, factors, state, torque, dynamics);
    Vec3<double> joints[kLegs];
    for (int l = 0; l < kLegs; ++l) joints[l] = dynamics.legs[l].motion.acceleration;
    integrate(factors, State<double>(state), dynamics, joints, state);
  }
}

// Copies nodes, with those beyond `fine_steps` merged in pairs. Returns how many there are then.
inline int coarsen(const Node<double>* nodes, int count, int fine_steps, double dt,
                   Node<double>* graded) {
  int kept = 0;
  for (int k = 0; k < count; ++k) {
    const Node<double>& node = nodes[k];
    if (node.index <= nodes[0].index + fine_steps || std::fmod(node.index, 2) == 0 ||
        node.duration == 0 || node.index == nodes[k - 1].index ||
        !std::equal(node.contact, node.contact + kLegs, nodes[k - 1].contact)) {
      if (kept > 1) graded[kept - 1].duration = dt * (node.index - graded[kept - 1].index);
      graded[kept++] = node;
    }
  }
  return kept;
}

struct Guess {
  double* keys;
  Trajectory rows;
  int count;
};

// Gives each node the first row of `last` that is not before it, or else its references. Returns
// the first node whose torque is its reference.
inline int shift_guess(const Guess& last, const Node<double>* nodes, const Guess& guess) {
  int known = 0;
  for (int k = 0, row = 0; k < guess.count; ++k) {
    guess.keys[k] = nodes[k].index - 0.5 * nodes[k].impulse;
    while (row < last.count && last.keys[row] < guess.keys[k]) ++row;
    guess.rows.states[k] = row < last.count ? last.rows.states[row] : nodes[k].state;
    if (row == last.count) continue;
    std::copy_n(last.rows.torques[row], kNu, guess.rows.torques[k]);
    ++known;
  }
  const int fresh = max(known - 1, 0);  // The last terminal node had no torque.
  for (int k = fresh; k < guess.count; ++k)
    std::copy_n(nodes[k].torque, kNu, guess.rows.torques[k]);
  return fresh;
}

// Writes the torques that drives of this strength can reach at a state's joint rates.
inline void torque_bounds(const TorqueCurve& curve, double strength, const State<double>& state,
                          double* __restrict lower, double* __restrict upper) {
  for (int j = 0; j < kNu; ++j) {
    const TorqueBounds bounds = curve.at(j, state.velocity[6 + j]);
    lower[j] = bounds.lower * strength;
    upper[j] = bounds.upper * strength;
  }
}

// The arrays of a policy. `preview` has a row for each of `steps`, and the others for each of
// `span`.
struct PolicyArrays {
  double *ends, *torques, *gains;
  bool* contacts;
  double *normals, *preview;
  int span, steps;
};

// Copies `count` doubles to a row of a table. Returns whether they are finite.
inline bool copy_row(const void* from, int count, double* table, int row) {
  std::copy_n(static_cast<const double*>(from), count, table + row * count);
  return !exceeds(from, count, kOverflow);
}

// Writes the policy of a solution. Returns whether it is finite.
inline bool write_policy(const Node<double>* nodes, int count, Trajectory solution, Gains gains,
                         double dt, const PolicyArrays& out) {
  constexpr auto kMismatch = "the nodes and gains must cover the policy's time steps";
  bool is_finite = true;
  int step = 0;
  for (int k = 0; k + 1 < count; ++k) {
    if (nodes[k].duration == 0) continue;
    if (step < out.span) {
      if (k >= gains.count) throw std::invalid_argument(kMismatch);
      out.ends[step] = nodes[k + 1].index * dt;
      is_finite &= copy_row(solution.torques[k], kNu, out.torques, step);
      is_finite &= copy_row(gains.data + k * kNu * kNdx, kNu * kNdx, out.gains, step);
      for (int l = 0; l < kLegs; ++l) {
        out.contacts[step * kLegs + l] = nodes[k].contact[l] > 0;
        put(out.normals + 3 * (step * kLegs + l), transposed(nodes[k].to_surface[l]).z);
      }
    }
    for (double index = nodes[k].index; index < nodes[k + 1].index; ++index) {
      if (step == out.steps) throw std::invalid_argument(kMismatch);
      is_finite &= copy_row(solution.states + k, kNx, out.preview, step++);
    }
  }
  if (step < out.steps) throw std::invalid_argument(kMismatch);
  return is_finite;
}

}  // namespace pronk::PRONK_ISA
