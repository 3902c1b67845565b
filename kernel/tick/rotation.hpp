// Rotations of one body, in doubles.
#pragma once

#include <cmath>

#include "../problem.hpp"

namespace pronk::PRONK_ISA {

using Vector = Vec3<double>;
using Matrix = Mat3<double>;

inline double norm(const Vector& a) { return std::sqrt(dot(a, a)); }

// Returns the rotation by |turn| about its direction.
inline Matrix rotation_by(const Vector& turn) {
  const double half = 0.5 * norm(turn);
  const double sinc = half > 1e-8 ? std::sin(half) / half : 1;
  return rotation_matrix(Quaternion<double>{0.5 * sinc * turn, std::cos(half)});
}

// Returns the shortest turn from one attitude to another, in the frame of either, rad.
inline Vector turn_between(const Quaternion<double>& from, const Quaternion<double>& to) {
  const auto [vector, scalar] = Quaternion<double>{-from.vector, from.scalar} * to;
  const double sine = norm(vector);
  const double ratio = sine > 1e-8 ? 2 * std::atan2(sine, abs(scalar)) / sine : 2;
  return std::copysign(ratio, scalar) * vector;
}

// Returns the quaternion of a rotation, with the sign that Pinocchio gives it.
inline Quaternion<double> quaternion_of(const Matrix& m) {
  const Vector axial{m.y.z - m.z.y, m.z.x - m.x.z, m.x.y - m.y.x};
  if (const double trace = m.x.x + m.y.y + m.z.z; trace > 0) {
    const double root = std::sqrt(trace + 1);
    return {(0.5 / root) * axial, 0.5 * root};
  }
  int i = m.y.y > m.x.x;
  if (m.z.z > m[i][i]) i = 2;
  const double root =
      std::sqrt(m[i][i] - m[(i + 1) % 3][(i + 1) % 3] - m[(i + 2) % 3][(i + 2) % 3] + 1);
  Vector vector = (0.5 / root) * (m[i] + transposed(m)[i]);
  vector[i] = 0.5 * root;
  return {vector, 0.5 * axial[i] / root};
}

}  // namespace pronk::PRONK_ISA
