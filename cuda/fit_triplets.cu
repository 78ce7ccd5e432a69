// Java's ThreeViewSolver for all triplets at once. A thread block runs one triplet's whole
// Levenberg-Marquardt loop, and a thread takes a point. Points are measured in the job's precision,
// and their products are added in double. Grid: one thread block for each triplet.
#include "reduce.cuh"
#include "small_cholesky.cuh"
#include "three_views.cuh"

template <typename T>
struct FitTriplets {
  using Point = ThreeViewPoint<T>;
  static constexpr int SIZE = Point::UNKNOWNS, TRIANGLE = SIZE * (SIZE + 1) / 2;
  static constexpr int MOST_STEPS = 16;
  static constexpr double TOLERANCE = 0.005, FIRST_DAMPING = 1e-9, LEAST_DAMPING = 1e-10;

  const int* starts;  // Where each triplet's points start; and the end.
  const float* rays;  // [point][view][axis]
  const double* focals;
  double* poses;  // Of each triplet's second and third camera: the start, and then the fit.
  double* information;
  double* errors;
  int* in_front;
  double gate;

  struct Shared {
    double rows[THREADS][SIZE + 1];
    double normal[SIZE + 1][SIZE];  // The last row is the gradient.
    double factor[SIZE * SIZE], step[SIZE];
    double best[2 * Pose::SIZE], trial[2 * Pose::SIZE];
    T errors[THREADS];
    double middle[2];
  };

  __device__ static double cost_of(T square, double scale) {
    const T ratio = square / T(scale * scale);
    return scale * scale * block_sum(log(1 + (ratio < T(1e6) ? ratio : T(1e6))));
  }

  // The median error, but not under the gate. Each thread finds the rank of its own.
  __device__ double scale_of(T square, int count, Shared& shared) const {
    const int thread = threadIdx.x;
    const T own = shared.errors[thread] = square == square ? sqrt(square) : T(infinity());
    __syncthreads();
    if (thread < count) {
      int rank = 0;
      for (int at = 0; at < count; at++) {
        rank += shared.errors[at] < own || (shared.errors[at] == own && at < thread);
      }
      if (rank == (count - 1) / 2) shared.middle[0] = own;
      if (rank == count / 2) shared.middle[1] = own;
    }
    __syncthreads();
    const double median = (shared.middle[0] + shared.middle[1]) / 2;
    return median > gate && isfinite(median) ? median : gate;
  }

  // A thread owns an entry of the lower triangle or of the gradient.
  __device__ static void sum(const Point& point, int count, double scale, Shared& shared) {
    const int thread = threadIdx.x;
    int i = 0, j = thread;
    while (j > i) j -= ++i;
    const bool owns = thread < TRIANGLE + SIZE;
    const T root = 1 / sqrt(1 + point.square / T(scale * scale));
    double total = 0;
#pragma unroll 1
    for (int row = 0; row < Point::ROWS; row++) {
      if (thread < count) point.write_row(row, root, shared.rows[thread]);
      __syncthreads();
      for (int at = 0; owns && at < count; at++) total += shared.rows[at][i] * shared.rows[at][j];
      __syncthreads();
    }
    if (owns) shared.normal[i][j] = total;
    if (i < SIZE) shared.normal[j][i] = total;
    __syncthreads();
  }

  // Writes the trial of the damped step that keeps the triplet's size, and returns its gain.
  __device__ static double propose(double damping, Shared& shared) {
    double* growth = shared.rows[0];
    double growth_square = 0;
#pragma unroll 1
    for (int at = 0; at < SIZE; at++) {
      growth[at] = at % 6 < 3 ? 0 : shared.best[Pose::SIZE * (at / 6) + 6 + at % 6];
      growth_square += growth[at] * growth[at];
      shared.step[at] = -shared.normal[SIZE][at];
    }
    const double stiffness = (shared.normal[3][3] + shared.normal[10][10]) / growth_square;
#pragma unroll 1
    for (int at = 0; at < SIZE * SIZE; at++) {
      const int i = at / SIZE, j = at % SIZE;
      shared.factor[at] =
          shared.normal[i][j] * (i == j ? 1 + damping : 1) + stiffness * growth[i] * growth[j];
    }
    factor_small(shared.factor, SIZE);
    solve_small(shared.factor, SIZE, shared.step);
    double gain = 0;
#pragma unroll 1
    for (int view = 0; view < 2; view++) {
      const Vector rotation = Vector::at(shared.step + 6 * view),
                   translation = Vector::at(shared.step + 6 * view + 3);
      const double* gradient = shared.normal[SIZE] + 6 * view;
      gain -= (rotation.dot(Vector::at(gradient)) + translation.dot(Vector::at(gradient + 3))) / 2;
      Pose::at(shared.best + Pose::SIZE * view)
          .moved(rotation, translation)
          .store(shared.trial + Pose::SIZE * view);
    }
    return gain;
  }

  __device__ void run() const {
    __shared__ Shared shared;
    const int thread = threadIdx.x, count = starts[blockIdx.x + 1] - starts[blockIdx.x];
    const Index triplet = blockIdx.x, own = starts[triplet] + min(thread, count - 1);
    Point point;
    point.load(rays + 9 * own, focals + 3 * triplet);
    if (thread < 2 * Pose::SIZE) shared.trial[thread] = poses[2 * Pose::SIZE * triplet + thread];
    __syncthreads();

    double scale = infinity(), cost = 0, damping = FIRST_DAMPING, growth = 10, gain = 0;
    for (int attempt = 0;; attempt++) {
      point.measure(shared.trial);
      const T square = thread < count ? point.square : 0;
      const double fall = attempt == 0 ? 1 : cost - cost_of(square, scale);
      const bool better = fall > 0;
      if (attempt > 0) {
        const double excess = 2 * fall / gain - 1;
        damping = better ? fmax(LEAST_DAMPING, damping * fmax(0.1, 1 - excess * excess * excess))
                         : growth * damping;
        growth = better ? 10 : 10 * growth;
      }
      if (better) {
        if (thread < 2 * Pose::SIZE) shared.best[thread] = shared.trial[thread];
        if (thread < count) errors[own] = sqrt(square), in_front[own] = point.inverse_depth > 0;
        if (scale > gate) scale = scale_of(square, count, shared);
        cost = cost_of(square, scale);
        sum(point, count, scale, shared);
      }
      gain = block_sum(thread == 0 ? propose(damping, shared) : 0);
      if (attempt == MOST_STEPS || !(gain > TOLERANCE * cost)) break;
    }

    if (thread < 2 * Pose::SIZE) poses[2 * Pose::SIZE * triplet + thread] = shared.best[thread];
    for (int at = thread; at < SIZE * SIZE; at += THREADS) {
      information[SIZE * SIZE * triplet + at] = shared.normal[at / SIZE][at % SIZE];
    }
  }
};

EXPORT_F32_AND_F64(fit_triplets, FitTriplets)
