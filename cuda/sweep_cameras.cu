// The streaming pass, 3 of 3: each camera gathers its slots from all slabs, infers its pull as
// first camera from the slots of its own slab, and solves for its direction. All of it is linear in
// the slots' sums, so threads share the slots and add up once, in the world's frame and in double.
// Grid: one thread block for each camera.
#include "reduce.cuh"
#include "sweep.cuh"

template <typename T>
struct SweepCameras {
  static constexpr double DAMPING = 1e-12;

  // A camera's totals are its 3 x 4 gradient, then the lower triangle of its curvature.
  static constexpr int TOTALS = 12 + 10;
  __device__ static constexpr int curvature_at(int a, int b) { return 12 + a * (a + 1) / 2 + b; }

  const Record<T>* slot_sums;
  const int* slot_keys;
  const int* slab_slots;       // Where each slab's slots start; and the end.
  const int* slots_by_camera;  // All slots, sorted by their camera,
  const int* camera_slots;     // and where each camera's start in that list.
  const double* cameras;
  const double* frames;
  double* gradient;
  double* direction;

  // Takes the pull of the low-rank blocks from that of the measured ones.
  __device__ Record<double> gradient_of(int slot, Record<double> view) const {
    Record<double> g = Record<double>::from(slot_sums[slot]);
#pragma unroll
    for (int row = 0; row < 3; row++) {
      g.e(row) -= g.m_square() * view.e(row);
#pragma unroll
      for (int column = 0; column < 3; column++) {
        g.at(row, column) += g.v(column) * view.e(row) - g.e_square() * view.at(row, column);
        g.e(row) += g.v(column) * view.at(row, column);
      }
    }
    return g;
  }

  // Adds I trace(K) / 2 - K, for K = [M | e]^T g. Each block is met twice, from j and from k.
  __device__ static void add_as_first(Record<double> view, Record<double> g, Record<double>& own) {
    const double half_trace = overlap(view, g) / 2;
#pragma unroll
    for (int entry = 0; entry < 12; entry++) {
      const int a = entry / 4, b = entry % 4;
      own.at(a, b) += (a == b ? half_trace : 0) - view.at(0, a) * g.at(0, b) -
                      view.at(1, a) * g.at(1, b) - view.at(2, a) * g.at(2, b);
    }
    own.e_square() += squared_norm(view, g) * (1.0 / 6);
    own.m_square() += view.m_square() * g.m_square() * (2.0 / 9);
  }

  // Adds g H^T and H N H^T.
  __device__ void add_in_world(Record<double> g, int slab, double (&totals)[TOTALS]) const {
    double h[4][4];
#pragma unroll
    for (int entry = 0; entry < 16; entry++) {
      h[entry / 4][entry % 4] = __ldg(frames + 16 * slab + entry);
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
  __device__ static bool solve(const double* totals, int row, double (&x)[4]) {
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

  __device__ void run() const {
    const int camera = blockIdx.x, thread = threadIdx.x;
    Record<double> own = {};
    for (int slot = slab_slots[camera] + thread; slot < slab_slots[camera + 1]; slot += THREADS) {
      const Record<double> view = view_of(slot_keys[slot], cameras, frames);
      add_as_first(view, gradient_of(slot, view), own);
    }
    double parts[TOTALS] = {};
    add_in_world(own, camera, parts);
    for (int at = camera_slots[camera] + thread; at < camera_slots[camera + 1]; at += THREADS) {
      const int slot = slots_by_camera[at], key = slot_keys[slot];
      add_in_world(gradient_of(slot, view_of(key, cameras, frames)), slab_of(key), parts);
    }

    const double* totals = block_sums(parts);
    if (thread < 3) {
      double x[4];
      const bool solved = solve(totals, thread, x);
#pragma unroll
      for (int a = 0; a < 4; a++) {
        gradient[12 * camera + 4 * thread + a] = totals[4 * thread + a];
        direction[12 * camera + 4 * thread + a] = solved ? x[a] : 0;
      }
    }
  }
};

EXPORT_F32_AND_F64(sweep_cameras, SweepCameras)
