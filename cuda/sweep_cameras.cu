// The streaming pass, 3 of 3: each camera gathers its slots from all slabs, in the world's frame
// and in double, and solves for its direction. A warp takes a camera. Grid: any.
#pragma once

#include "reduce.cuh"
#include "sweep.cuh"

template <typename T>
struct SweepCameras {
  static constexpr double DAMPING = 1e-12;

  // A camera's totals are its 3 x 4 gradient, then the lower triangle of its curvature.
  static constexpr int TOTALS = 12 + 10;
  __device__ static constexpr int curvature_at(int a, int b) { return 12 + a * (a + 1) / 2 + b; }

  Blocks<T> blocks;
  double* gradient;
  double* direction;

  // Adds g H^T and H N H^T.
  __device__ static void add_in_world(const Blocks<T>& blocks, int slot, double (&totals)[TOTALS]) {
    const double* frame = blocks.frames + 16 * blocks.slot_keys[2 * Index(slot)];
    Record<double> g;
#pragma unroll
    for (int term = 0; term < Record<T>::TERMS; term++)
      g.terms[term] = blocks.slot_sums[slot].terms[term];
    double h[4][4];
#pragma unroll
    for (int entry = 0; entry < 16; entry++) {
      h[entry / 4][entry % 4] = frame[entry];
    }
#pragma unroll
    for (int a = 0; a < 4; a++) {
      double hn[4] = {0, 0, 0, g.m_square() * h[a][3]};
#pragma unroll
      for (int c = 0; c < 3; c++) {
        hn[c] = g.e_square() * h[a][c] - g.v(c) * h[a][3];
        hn[3] -= g.v(c) * h[a][c];
      }
#pragma unroll
      for (int c = 0; c < 4; c++) {
#pragma unroll
        for (int row = 0; row < 3; row++) totals[4 * row + a] += g.at(row, c) * h[a][c];
#pragma unroll
        for (int b = 0; b <= a; b++) totals[curvature_at(a, b)] += hn[c] * h[b][c];
      }
    }
  }

  // Solves for one row of the direction by Cholesky; false unless the curvature is positive.
  __device__ static bool solve(const double (&totals)[TOTALS], int row, double (&x)[4]) {
    double trace = 0, l[4][4];
    bool positive = true;
#pragma unroll
    for (int a = 0; a < 4; a++) trace += totals[curvature_at(a, a)];
#pragma unroll
    for (int a = 0; a < 4; a++) {
      double pivot = totals[curvature_at(a, a)] + DAMPING * trace;
      x[a] = totals[4 * row + a];
#pragma unroll
      for (int b = 0; b < a; b++) {
        double rest = totals[curvature_at(a, b)];
#pragma unroll
        for (int c = 0; c < b; c++) rest -= l[a][c] * l[b][c];
        l[a][b] = rest / l[b][b];
        pivot -= l[a][b] * l[a][b];
        x[a] -= l[a][b] * x[b];
      }
      positive = positive && pivot > 0 && isfinite(pivot);
      l[a][a] = sqrt(pivot);
      x[a] /= l[a][a];
    }
#pragma unroll
    for (int a = 3; a >= 0; a--) {
#pragma unroll
      for (int b = a + 1; b < 4; b++) x[a] -= l[b][a] * x[b];
      x[a] /= l[a][a];
    }
    return positive;
  }

  // Adds every step-th of a camera's slots.
  __device__ static void gather(const Blocks<T>& blocks, int camera, int first, int step,
                                double (&totals)[TOTALS]) {
    const int end = blocks.camera_slots[camera + 1];
    for (int at = blocks.camera_slots[camera] + first; at < end; at += step) {
      add_in_world(blocks, blocks.slots_by_camera[at], totals);
    }
  }

  // Writes one camera's 12 numbers of each.
  __device__ static void store(const double (&totals)[TOTALS], double* gradient,
                               double* direction) {
#pragma unroll
    for (int row = 0; row < 3; row++) {
      double x[4];
      const bool solved = solve(totals, row, x);
#pragma unroll
      for (int a = 0; a < 4; a++) {
        gradient[4 * row + a] = totals[4 * row + a];
        direction[4 * row + a] = solved ? x[a] : 0;
      }
    }
  }

  __device__ void run() const {
    for (int camera = grid_warp(); camera < blocks.n; camera += grid_warps()) {
      double totals[TOTALS] = {};
      gather(blocks, camera, lane_index(), WARP, totals);
#pragma unroll
      for (int term = 0; term < TOTALS; term++) totals[term] = warp_sum(totals[term]);
      if (lane_index() == 0) store(totals, gradient + 12 * camera, direction + 12 * camera);
    }
  }
};

EXPORT_F32_AND_F64(sweep_cameras, SweepCameras)
