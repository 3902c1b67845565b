// The maps' part of pronk.robot._tick.
#include "../tick/bindings.hpp"

#include "planes.hpp"

namespace pronk::PRONK_ISA {
namespace {

// Gives `use` the index of each query, its nearest points in a sorted cloud, and the cloud's first.
void search(const Input& cloud, const Input& queries, std::size_t count, const auto& use) {
  const std::size_t size = rows_of(cloud), asked = rows_of(queries);
  const auto* points = reinterpret_cast<const Vector*>(require_shape("cloud", cloud, {size, 3}));
  const double* rows = require_shape("queries", queries, {asked, 3});
  if (!size || !count) throw std::invalid_argument("there are no neighbours to find");
  std::vector<Neighbour> nearest(std::min(count, size));
  for (std::size_t query = 0; query < asked; ++query) {
    find_nearest(points, points + size, vec3_at(rows + 3 * query), nearest);
    use(query, nearest, points);
  }
}

void nearest_points(Input cloud, Input queries, Output out) {
  double* rows = require_shape("out", out, {rows_of(queries), 2});
  search(cloud, queries, 1, [&](std::size_t query, const auto& nearest, const Vector* first) {
    rows[2 * query] = nearest[0].point - first;
    rows[2 * query + 1] = nearest[0].squared_distance;
  });
}

void fit_patches(Input cloud, Input queries, std::size_t count, Output out) {
  auto* patches = reinterpret_cast<Patch*>(
      require_shape("out", out, {rows_of(queries), sizeof(Patch) / sizeof(double)}));
  search(cloud, queries, count, [&](std::size_t query, const auto& nearest, const Vector*) {
    patches[query] = fit_patch(nearest);
  });
}

// The line's ends are in cells, from the centre of the first. An unseen cell's height is NaN.
float highest_on_line(Buffer<const float> layer, double u0, double v0, double u1, double v1,
                      int steps, float highest) {
  const std::size_t side = rows_of(layer);
  const float* heights = require_shape("layer", layer, {side, side});
  for (int step = 0; step <= steps; ++step) {
    const double share = double(step) / steps;
    const double u = u0 + 0.5 + (u1 - u0) * share;
    const double v = v0 + 0.5 + (v1 - v0) * share;
    if (u >= 0 && v >= 0 && u < side && v < side) {
      highest = std::max(highest, heights[std::size_t(u) * side + std::size_t(v)]);
    }
  }
  return highest;
}

}  // namespace

void define_perception(nb::module_& module) {
  module.def("nearest_points", nearest_points);
  module.def("fit_patches", fit_patches);
  module.def("highest_on_line", highest_on_line);
}

}  // namespace pronk::PRONK_ISA
