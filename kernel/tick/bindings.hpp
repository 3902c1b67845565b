// What the parts of the Python module pronk.robot._tick share.
#pragma once

#include <nanobind/nanobind.h>

#include "../arrays.hpp"
#include "buffers.hpp"
#include "legs.hpp"

namespace pronk::PRONK_ISA {

namespace nb = nanobind;
using namespace nb::literals;

using Input = Buffer<const double>;
using Output = Buffer<double>;
using Flags = Buffer<const bool>;
using OutputFlags = Buffer<bool>;

// Returns a flat array as the struct of doubles that it holds.
template <class T, class Scalar>
auto& table(const char* name, const Buffer<Scalar>& array) {
  using Struct = std::conditional_t<std::is_const_v<Scalar>, const T, T>;
  return *reinterpret_cast<Struct*>(require_shape(name, array, {sizeof(T) / sizeof(double)}));
}

// Returns the data of an array that has a number for each joint.
template <class Scalar>
Scalar* joints(const char* name, const Buffer<Scalar>& array) {
  return require_shape(name, array, {kNu});
}

inline const State<double>& state_of(const Input& array) {
  return table<State<double>>("state", array);
}

inline Reading reading_of(double time, const Input& angles, const Input& rates,
                          const Input& torques, const Input& turning, const Input& force) {
  Reading reading{
      time, {}, {}, {}, table<Vector>("turning", turning), table<Vector>("force", force)};
  std::copy_n(joints("angles", angles), kNu, reading.angles);
  std::copy_n(joints("rates", rates), kNu, reading.rates);
  std::copy_n(joints("torques", torques), kNu, reading.torques);
  return reading;
}

void define_adaptation(nb::module_& module);
void define_perception(nb::module_& module);
void define_simulation(nb::module_& module);

}  // namespace pronk::PRONK_ISA
