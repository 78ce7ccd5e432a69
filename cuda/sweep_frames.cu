// The streaming pass, 1 of 3: each camera's frame H = [P^T (P P^T)^-1 | x], in which it is [I | 0].
// Also clears the histogram. Grid: any.
#pragma once

#include "sweep.cuh"

struct SweepFrames {
  const double* cameras;
  double* frames;
  unsigned long long* histogram;
  int n;

  // The cofactor of entry (row, column) of a 3 x 3 matrix.
  __device__ static double cofactor(const double (&m)[3][3], int row, int column) {
    const int r1 = (row + 1) % 3, r2 = (row + 2) % 3, c1 = (column + 1) % 3, c2 = (column + 2) % 3;
    return m[r1][c1] * m[r2][c2] - m[r1][c2] * m[r2][c1];
  }

  __device__ static double determinant(const double (&m)[3][3]) {
    return m[0][0] * cofactor(m, 0, 0) + m[0][1] * cofactor(m, 0, 1) + m[0][2] * cofactor(m, 0, 2);
  }

  __device__ static void write_frame(const double* p, double* frame) {
    double gram[3][3] = {};
#pragma unroll
    for (int entry = 0; entry < 9; entry++) {
      const int row = entry / 3, column = entry % 3;
#pragma unroll
      for (int a = 0; a < 4; a++) gram[row][column] += p[4 * row + a] * p[4 * column + a];
    }
    const double inverse = 1 / determinant(gram);
#pragma unroll
    for (int a = 0; a < 4; a++) {
      double minor[3][3];
#pragma unroll
      for (int column = 0; column < 3; column++) {
        double sum = 0;
#pragma unroll
        for (int row = 0; row < 3; row++) {
          sum += p[4 * row + a] * cofactor(gram, row, column);
          minor[row][column] = p[4 * row + column + (column >= a)];
        }
        frame[4 * a + column] = sum * inverse;
      }
      frame[4 * a + 3] = (a % 2 == 0 ? -1 : 1) * determinant(minor);
    }
  }

  __device__ void run() const {
    if (grid_thread() < BINS) histogram[grid_thread()] = 0;
    for (Index i = grid_thread(); i < n; i += grid_threads()) {
      write_frame(cameras + 12 * i, frames + 16 * i);
    }
  }
};

EXPORT_KERNEL(sweep_frames_f64, SweepFrames)
