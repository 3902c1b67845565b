execute_process(
  COMMAND "${Python_EXECUTABLE}" -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

if(PRONK_WERROR)
  set(warnings -Wall -Wextra -Werror)
endif()

nanobind_add_module(_kernel NB_SUPPRESS_WARNINGS module.cpp update/bindings.cpp)
# Without fused products, the torque bounds are those of their reference bit for bit.
set_source_files_properties(update/bindings.cpp PROPERTIES
  COMPILE_DEFINITIONS "PRONK_ISA=update;PRONK_LANES=2"
  COMPILE_OPTIONS "-O3;-ffp-contract=off;-fno-math-errno;-fno-trapping-math")
target_compile_options(_kernel PRIVATE ${warnings})
find_package(Threads REQUIRED)
target_link_libraries(_kernel PRIVATE Threads::Threads)

# Builds the solver into the namespace `name`, for registers that hold `lanes` doubles.
function(add_backend name lanes)
  add_library(kernel_${name} OBJECT backend.cpp)
  set_target_properties(kernel_${name} PROPERTIES
    POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
  target_compile_definitions(kernel_${name} PRIVATE PRONK_ISA=${name} PRONK_LANES=${lanes})
  target_compile_options(kernel_${name} PRIVATE
    -O3 -ffp-contract=fast -fno-math-errno -fno-exceptions ${warnings} ${ARGN})
  target_link_libraries(_kernel PRIVATE kernel_${name})
endfunction()

add_backend(doubles 2)
add_backend(baseline 2 -DPRONK_SINGLE)
check_cxx_source_compiles("#ifndef __x86_64__\n#error\n#endif\nint main() {}" PRONK_X86)
if(PRONK_X86)
  add_backend(avx2 4 -DPRONK_SINGLE -mavx2 -mfma)
  # The preferred width is for the compiler's own copies: a wide load stalls on two narrow stores.
  add_backend(avx512 8 -DPRONK_SINGLE
    -mavx2 -mfma -mavx512f -mavx512dq -mavx512vl -mprefer-vector-width=256)
  target_compile_definitions(_kernel PRIVATE PRONK_X86)
endif()

install(TARGETS _kernel LIBRARY DESTINATION pronk/mpc)

# The control tick's core works on one state at a time, so it needs no wider vectors.
nanobind_add_module(_tick NB_SUPPRESS_WARNINGS NOMINSIZE
  tick/module.cpp adaptation/bindings.cpp perception/bindings.cpp simulation/bindings.cpp)
target_compile_definitions(_tick PRIVATE PRONK_ISA=tick PRONK_LANES=2)
target_compile_options(_tick PRIVATE -O2 -ftree-vectorize -fno-math-errno -fno-strict-aliasing ${warnings})
install(TARGETS _tick LIBRARY DESTINATION pronk/robot)
