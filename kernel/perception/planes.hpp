// Nearest neighbours in a scan's map, and the planes through them.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "../tick/legs.hpp"

namespace pronk::PRONK_ISA {

struct Neighbour {
  double squared_distance;
  const Vector* point;
};

// Fills `nearest` with the points nearest to `query`, in that order. The cloud has at least so
// many, and is sorted by x, so the search goes outwards and ends where x alone is too far.
inline void find_nearest(const Vector* begin, const Vector* end, const Vector& query,
                         std::vector<Neighbour>& nearest) {
  std::fill(nearest.begin(), nearest.end(), Neighbour{INFINITY, begin});
  const auto offer = [&](const Vector* point) {
    const Vector gap = *point - query;
    const double worst = nearest.back().squared_distance;
    const double squared = dot(gap, gap);
    if (squared < worst) {
      auto place = nearest.end() - 1;
      for (; place != nearest.begin() && place[-1].squared_distance > squared; --place) {
        *place = place[-1];
      }
      *place = {squared, point};
    }
    return gap.x * gap.x < worst;
  };
  const Vector* right =
      std::partition_point(begin, end, [&](const Vector& point) { return point.x < query.x; });
  const Vector* left = right;
  while (left != begin || right != end) {
    if (left != begin && !offer(--left)) left = begin;
    if (right != end && !offer(right++)) right = end;
  }
}

// A patch's mean, its unit normal, and its variances along that and across its narrower side.
struct Patch {
  Vector centre, normal;
  double thickness, width;
};

// The eigenvalues of the covariance C are the roots of a cubic, in their trigonometric form.
inline Patch fit_patch(const std::vector<Neighbour>& neighbours) {
  const double share = 1.0 / neighbours.size();
  Vector centre{}, x{}, y{}, z{};  // The last three are the rows of C.
  for (const Neighbour& neighbour : neighbours) centre = centre + share * *neighbour.point;
  for (const Neighbour& neighbour : neighbours) {
    const Vector arm = *neighbour.point - centre;
    x = x + share * arm.x * arm;
    y = y + share * arm.y * arm;
    z = z + share * arm.z * arm;
  }
  const auto subtract_identity = [&](double factor) {
    x.x -= factor;
    y.y -= factor;
    z.z -= factor;
  };
  const double mean = (x.x + y.y + z.z) / 3;
  subtract_identity(mean);
  const double spread = std::sqrt((dot(x, x) + dot(y, y) + dot(z, z)) / 6);
  const double cosine = spread > 0 ? dot(x, cross(y, z)) / (2 * spread * spread * spread) : 0;
  const double angle = std::acos(std::clamp(cosine, -1.0, 1.0)) / 3;
  const double least = 2 * spread * std::cos(angle + 2 * std::numbers::pi / 3);
  const double middle = 2 * spread * std::cos(angle - 2 * std::numbers::pi / 3);

  // The rows of C - λI are perpendicular to the eigenvector of λ.
  subtract_identity(least);
  Vector normal{};
  for (const Vector& candidate : {cross(x, y), cross(y, z), cross(z, x)}) {
    if (dot(candidate, candidate) > dot(normal, normal)) normal = candidate;
  }
  const double length = std::sqrt(dot(normal, normal));
  return {centre, length > 0 ? (1 / length) * normal : Vector{0, 0, 1}, mean + least,
          mean + middle};
}

}  // namespace pronk::PRONK_ISA
