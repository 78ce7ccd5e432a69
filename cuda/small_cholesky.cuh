// Java's Cholesky, for one thread and a row-major matrix in memory. A matrix that is not positive
// definite gives numbers that are not finite.
#pragma once

#include "kernel.cuh"

__device__ inline void factor_small(double* a, int size) {
#pragma unroll 1
  for (int row = 0; row < size; row++) {
#pragma unroll 1
    for (int column = 0; column <= row; column++) {
      double rest = a[size * row + column];
#pragma unroll 1
      for (int inner = 0; inner < column; inner++)
        rest -= a[size * row + inner] * a[size * column + inner];
      a[size * row + column] = column < row ? rest / a[size * column + column] : sqrt(rest);
    }
  }
}

// Replaces a factor by its inverse, from the top row down.
__device__ inline void invert_small(double* a, int size) {
#pragma unroll 1
  for (int row = 0; row < size; row++) {
    const double inverse = 1 / a[size * row + row];
#pragma unroll 1
    for (int column = 0; column < row; column++) {
      double sum = 0;
#pragma unroll 1
      for (int inner = column; inner < row; inner++)
        sum += a[size * row + inner] * a[size * inner + column];
      a[size * row + column] = -sum * inverse;
    }
    a[size * row + row] = inverse;
  }
}

__device__ inline void solve_small(const double* factor, int size, double* x) {
#pragma unroll 1
  for (int row = 0; row < size; row++) {
    double rest = x[row];
#pragma unroll 1
    for (int column = 0; column < row; column++) rest -= factor[size * row + column] * x[column];
    x[row] = rest / factor[size * row + row];
  }
#pragma unroll 1
  for (int row = size - 1; row >= 0; row--) {
    const double solved = x[row] /= factor[size * row + row];
#pragma unroll 1
    for (int column = 0; column < row; column++) x[column] -= factor[size * row + column] * solved;
  }
}
