// CUDA C++ for g++: included before the kernels, so that the same sources compile for the host.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstring>

#include "intrinsics.h"

#define __device__
#define __shared__ static  // Thread blocks run one at a time.
#define threadIdx standin::thread_index()
#define blockIdx standin::block_index()
#define gridDim standin::grid_size()

#define EXPORT_KERNEL(name, ...)                                     \
  static const bool name##_is_registered = standin::register_kernel( \
      #name, sizeof(__VA_ARGS__),                                    \
      [](const void* arguments) { static_cast<const __VA_ARGS__*>(arguments)->run(); });

using std::atan2;
using std::copysign;
using std::exp;
using std::fabs;
using std::fmax;
using std::fmin;
using std::isfinite;
using std::log;
using std::max;
using std::min;
using std::rint;
using std::sqrt;

inline void __syncthreads() { standin::sync_block(); }
inline void __syncwarp(unsigned mask = ~0u) { standin::sync_warp(mask); }

template <typename T>
T __shfl_sync(unsigned mask, T value, int lane) {
  return T(standin::exchange(mask, value, lane));
}

template <typename T>
T __shfl_xor_sync(unsigned mask, T value, int distance) {
  return __shfl_sync(mask, value, threadIdx.x ^ distance);
}

template <typename T>
T __ldg(const T* address) {
  return *address;
}

template <typename T>
T __ldcs(const T* address) {
  return *address;
}

// Only for integers: a floating-point atomic would add in no fixed order.
template <typename T>
__attribute__((no_sanitize("thread"), noinline)) void atomicAdd(T* address, T value) {
  static_assert(std::is_integral_v<T>);
  standin::atomic_access(address, sizeof(T));
  *address += value;
}

inline double sinpi(double x) { return std::sin(M_PI * x); }
inline double cospi(double x) { return std::cos(M_PI * x); }

inline float __int_as_float(int bits) {
  float value;
  std::memcpy(&value, &bits, sizeof value);
  return value;
}

inline int __float_as_int(float value) {
  int bits;
  std::memcpy(&bits, &value, sizeof bits);
  return bits;
}
