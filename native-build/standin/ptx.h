// The instructions of PTX that are more than one C++ operator, for the output of translate_ptx.py.
#pragma once

#include <cmath>
#include <cstdint>
#include <type_traits>

#include "intrinsics.h"

namespace standin {

alignas(16) static char shared_memory[48 << 10];  // Thread blocks run one at a time.

// Of a number and NaN, these give the number.
template <typename T>
T least(T a, T b) {
  return a < b || b != b ? a : b;
}

template <typename T>
T most(T a, T b) {
  return a > b || b != b ? a : b;
}

// A shift beyond the width is clamped to it.
template <typename T>
T shl(T value, uint32_t count) {
  return count < 8 * sizeof(T) ? value << count : 0;
}

template <typename T>
T shr(T value, uint32_t count) {
  return count < 8 * sizeof(T) ? value >> count : std::is_signed_v<T> && value < 0 ? -1 : 0;
}

template <typename T>
T insert_bits(T field, T into, T position, T length) {
  const T mask = shl<T>(shl<T>(1, length) - 1, position);
  return (into & ~mask) | (shl<T>(field, position) & mask);
}

inline uint32_t shuffle(uint32_t mask, uint32_t value, uint32_t lane, uint32_t clamp) {
  return exchange(clamp == 31 ? mask : 0, value, lane % 32);  // Only whole warps are run.
}

}  // namespace standin
