// Java's ConjugateGradients, for systems that are too large to factor densely. An iteration is a
// product on the whole card, and then everything else in one thread block, which also tests for
// convergence. Iterations that were queued beyond that do nothing.
#include "equations.cuh"
#include "reduce.cuh"
#include "small_cholesky.cuh"

struct Iteration {
  enum Scalar { DONE, SQUARE, GAIN };

  BlockSystem system;
  double* scalars;
  double* direction;
  double* product;
};

// A warp takes an entry of the product. Grid: any.
struct GradientsMultiply {
  Iteration state;
  Groups below;  // For each column, its blocks under the diagonal.

  __device__ void run() const {
    if (state.scalars[Iteration::DONE] != 0) return;
    const BlockSystem& system = state.system;
    for (int unknown = grid_warp(); unknown < BLOCK * system.size; unknown += grid_warps()) {
      const int row = unknown / BLOCK, i = unknown % BLOCK;
      double sum = 0;
      for (int block = system.columns.starts[row] + lane_index();
           block < system.columns.starts[row + 1]; block += WARP) {
        const double* x = state.direction + BLOCK * system.columns.items[block];
        for (int j = 0; j < BLOCK; j++)
          sum += system.matrix[Index(block) * AREA + BLOCK * i + j] * x[j];
      }
      for (int at = below.starts[row] + lane_index(); at < below.starts[row + 1]; at += WARP) {
        const Index block = below.items[at];
        const double* x = state.direction + BLOCK * system.row_of[block];
        for (int j = 0; j < BLOCK; j++) sum += system.matrix[block * AREA + BLOCK * j + i] * x[j];
      }
      sum = warp_sum(sum);
      if (lane_index() == 0) state.product[unknown] = sum;
    }
  }
};

// Iteration 0 starts. A thread keeps to its own rows of every vector. Grid: one thread block.
struct GradientsAdvance {
  static constexpr double FORCING = 1e-5;

  Iteration state;
  const double* right;  // For a sample, white noise.
  double* solution;
  double* residual;
  double* factors;  // Of the diagonal blocks.
  double draw;      // For a sample, the Gaussian length of this iteration's step.
  int iteration, samples;

  __device__ void start(int row) const {
    double* factor = factors + AREA * row;
    const Index diagonal = state.system.columns.starts[row + 1] - 1;
    for (int at = 0; at < AREA; at++) factor[at] = state.system.matrix[AREA * diagonal + at];
    factor_small(factor, BLOCK);
#pragma unroll 1
    for (int i = 0; i < BLOCK; i++) {
      double coloured = 0;
      for (int j = 0; j <= i; j++) coloured += factor[BLOCK * i + j] * right[BLOCK * row + j];
      residual[BLOCK * row + i] = samples ? coloured : right[BLOCK * row + i];
    }
  }

  __device__ double dot(const double* a, const double* b) const {
    double sum = 0;
    for (int row = threadIdx.x; row < state.system.size; row += THREADS) {
      for (int at = BLOCK * row; at < BLOCK * (row + 1); at++) sum += a[at] * b[at];
    }
    return block_sum(sum);
  }

  __device__ void run() const {
    const bool first = iteration == 0;
    if (!first && state.scalars[Iteration::DONE] != 0) return;
    const double last_square = first ? 0 : state.scalars[Iteration::SQUARE];
    const double length = first ? 0 : last_square / dot(state.direction, state.product);
    const double gain = first ? 0 : state.scalars[Iteration::GAIN] + length * last_square;
    const bool moves = length > 0 && isfinite(length);
    const double step = samples ? draw * sqrt(length / last_square) : length;

    double* preconditioned = state.product;
    for (int row = threadIdx.x; row < state.system.size; row += THREADS) {
      if (first) start(row);
      for (int at = BLOCK * row; at < BLOCK * (row + 1); at++) {
        if (moves)
          solution[at] += step * state.direction[at], residual[at] -= length * state.product[at];
        preconditioned[at] = residual[at];
      }
      solve_small(factors + AREA * row, BLOCK, preconditioned + BLOCK * row);
    }
    const double square = dot(residual, preconditioned);
    for (int row = threadIdx.x; row < state.system.size; row += THREADS) {
      for (int at = BLOCK * row; at < BLOCK * (row + 1); at++) {
        // The product with zero keeps the NaN of a block that is not positive definite.
        if (first) solution[at] = preconditioned[at] * samples;
        state.direction[at] =
            preconditioned[at] + (first ? 0 : square / last_square * state.direction[at]);
      }
    }
    if (threadIdx.x == 0) {
      const bool converged = !samples && iteration * length * last_square < FORCING * gain;
      state.scalars[Iteration::DONE] = !first && (!moves || converged);
      state.scalars[Iteration::SQUARE] = square;
      state.scalars[Iteration::GAIN] = gain;
    }
  }
};

EXPORT_KERNEL(gradients_multiply_f64, GradientsMultiply)
EXPORT_KERNEL(gradients_advance_f64, GradientsAdvance)
