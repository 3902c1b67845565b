// NumPy arrays as arguments, read from their own fields. A tick passes dozens of small arrays, and
// nanobind's arrays or the buffer protocol take longer to unpack than the arithmetic on them does.
#pragma once

#include <nanobind/nanobind.h>

#include <type_traits>
#include <utility>

namespace pronk {

// The start of PyArrayObject, which is part of the binary interface of NumPy 1 and 2.
struct NumpyArray {
  static constexpr int kContiguous = 0x1, kAligned = 0x100, kWritable = 0x400;

  PyObject head;
  void* data;
  int ndim;
  Py_ssize_t *shape, *strides;
  PyObject *base, *dtype;
  int flags;
};

// A contiguous array of doubles, floats or flags. It is writable unless `Scalar` is const.
template <class Scalar>
class Buffer {
 public:
  static constexpr bool kIsFlag = std::is_same_v<std::remove_const_t<Scalar>, bool>;

  // Takes an object, and returns whether it is such an array or could be copied into one. An output
  // is not copied, as the results would be lost.
  bool open(nanobind::handle source) {
    if (fits(source)) {
      array_ = nanobind::borrow(source);
    } else if (std::is_const_v<Scalar> && !source.is_none()) {
      array_ = numpy("array")(source, kType, nanobind::arg("order") = "C");
    }
    return array_.is_valid();
  }

  Scalar* data() const { return static_cast<Scalar*>(fields(array_).data); }
  std::size_t ndim() const { return fields(array_).ndim; }
  std::size_t shape(std::size_t axis) const { return fields(array_).shape[axis]; }

 private:
  static constexpr const char* kType = kIsFlag               ? "bool"
                                       : sizeof(Scalar) == 4 ? "float32"
                                                             : "float64";
  static constexpr int kFlags = NumpyArray::kContiguous | NumpyArray::kAligned |
                                (std::is_const_v<Scalar> ? 0 : NumpyArray::kWritable);
  // This empty array is never freed. It is set under the GIL, so it needs no other lock.
  static inline PyObject* example_ = nullptr;

  nanobind::object array_;

  static nanobind::object numpy(const char* name) {
    return nanobind::module_::import_("numpy").attr(name);
  }

  static const NumpyArray& fields(nanobind::handle array) {
    return *reinterpret_cast<const NumpyArray*>(array.ptr());
  }

  static bool fits(nanobind::handle source) {
    if (!example_) example_ = numpy("empty")(0, kType).release().ptr();
    if (Py_TYPE(source.ptr()) != Py_TYPE(example_)) return false;
    const NumpyArray& array = fields(source);
    return (array.flags & kFlags) == kFlags &&
           nanobind::handle(array.dtype).equal(nanobind::handle(fields(example_).dtype));
  }
};

}  // namespace pronk

namespace nanobind::detail {

template <class Scalar>
struct type_caster<pronk::Buffer<Scalar>> {
  NB_TYPE_CASTER(pronk::Buffer<Scalar>, const_name("numpy.ndarray"))

  bool from_python(handle source, uint32_t, cleanup_list*) noexcept {
    try {
      return value.open(source);
    } catch (const python_error&) {
      return false;
    }
  }
};

}  // namespace nanobind::detail
