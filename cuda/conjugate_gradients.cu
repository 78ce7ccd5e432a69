// Java's ConjugateGradients. An iteration is three launches, each on the whole card: the coarse
// correction of z, the product A z, and the step. The direction d = z + beta d and its product
// follow from those, and every thread block adds up the sums of the launches before it for itself.
// Iterations that were queued beyond the last do nothing.
#include "coarse_space.cuh"

struct Convergence {
  double done, iterations, square, curvature, gain;
};

struct Iteration {
  // Before and after a step, in turn, as one thread block writes it while the others still read.
  Convergence* progress;
  double* residual;
  double* preconditioned;
  double* direction;
  double* coarse_residual;
  double* squares;     // The parts of r . z.
  double* curvatures;  // Those of z . A z, and then of d . A z.
  double* products;    // A z, for each segment.
  Segments segments;   // Of each row's blocks in both triangles.
  int square_parts, curvature_parts;
};

// A thread block takes a team. Grid: square_parts.
struct GradientsCorrect {
  Iteration state;
  Preconditioner m;
  int turn;

  __device__ void run() const {
    if (state.progress[turn].done != 0) return;
    const Aggregates& a = m.aggregates;
    double square[1] = {};
    for (int team = blockIdx.x; team < a.teams; team += gridDim.x) {
      const double* sizes = mode_sizes(m, team, state.coarse_residual, false);
      for (int at = threadIdx.x; at < a.unknowns_of(team); at += THREADS) {
        const int unknown = a.unknown(team, at);
        const double z = m.cells.apply(unknown, state.residual, false) + a.prolong(unknown, sizes);
        state.preconditioned[unknown] = z;
        square[0] += z * state.residual[unknown];
      }
    }
    store_partials(square, state.squares);
  }
};

// A thread takes an entry of a segment's product, so six neighbours read a whole block. Grid:
// curvature_parts.
struct GradientsMultiply {
  Iteration state;
  BlockSystem system;
  const int* blocks;  // The segments' items: a block, complemented if it is taken transposed.
  int turn;

  __device__ void run() const {
    if (state.progress[turn].done != 0) return;
    double sums[2] = {};
    for (Index at = grid_thread(); at < Index(BLOCK) * state.segments.count; at += grid_threads()) {
      const Segments::Span span = state.segments[int(at / BLOCK)];
      const int i = int(at % BLOCK);
      double sum = 0;
      for (int item = span.from; item < span.to; item++) {
        const bool transposed = blocks[item] < 0;
        const Index block = transposed ? ~blocks[item] : blocks[item];
        const int other = transposed ? system.row_of[block] : system.columns.items[block];
        const double* entries = system.matrix + AREA * block + (transposed ? i : BLOCK * i);
#pragma unroll
        for (int j = 0; j < BLOCK; j++)
          sum += entries[transposed ? BLOCK * j : j] * state.preconditioned[BLOCK * other + j];
      }
      state.products[at] = sum;
      sums[0] += sum * state.preconditioned[BLOCK * span.list + i];
      sums[1] += sum * state.direction[BLOCK * span.list + i];
    }
    store_partials(sums, state.curvatures);
  }
};

// Starts, or takes a step; then restricts the residual. A thread block takes a team. Grid: any.
struct GradientsAdvance {
  Iteration state;
  Aggregates aggregates;
  const double* right;
  double* solution;
  double* product;  // A d.
  double forcing, negligible;
  int turn, starts;

  __device__ double product_of(int unknown) const {
    const Segments& segments = state.segments;
    double sum = state.products[unknown];
    const int end = segments.further_starts[unknown / BLOCK + 1];
    for (int further = segments.further_starts[unknown / BLOCK]; further < end; further++)
      sum += state.products[Index(BLOCK) * (segments.lists + further) + unknown % BLOCK];
    return sum;
  }

  __device__ Convergence next(const Convergence& last, double& beta, double& length) const {
    double terms[3] = {};
    for (int at = threadIdx.x; at < state.square_parts; at += THREADS)
      terms[0] += state.squares[at];
    for (int at = threadIdx.x; at < state.curvature_parts; at += THREADS)
      terms[1] += state.curvatures[at], terms[2] += state.curvatures[state.curvature_parts + at];
    const double* sums = block_sums(terms);
    const double square = sums[0];
    beta = last.iterations == 0 ? 0 : square / last.square;
    const double curvature = sums[1] + beta * (2 * sums[2] + beta * last.curvature);
    length = square / curvature;
    // A length of zero keeps the NaN of a preconditioner that has failed.
    if (!(length > 0 && isfinite(length))) length = 0;
    const double gain = last.gain + length * square, iterations = last.iterations + (length > 0);
    const bool done = length == 0 || iterations * length * square < forcing * gain + negligible;
    return {double(done), iterations, square, curvature, gain};
  }

  __device__ void move(int unknown, double beta, double length) const {
    if (starts) {
      state.residual[unknown] = right[unknown];
      solution[unknown] = state.direction[unknown] = product[unknown] = 0;
    } else {
      state.direction[unknown] = state.preconditioned[unknown] + beta * state.direction[unknown];
      product[unknown] = product_of(unknown) + beta * product[unknown];
      solution[unknown] += length * state.direction[unknown];
      state.residual[unknown] -= length * product[unknown];
    }
  }

  __device__ void run() const {
    double beta = 0, length = 0;
    Convergence progress = {};
    if (!starts) progress = state.progress[turn];
    const bool idle = progress.done != 0;
    if (!starts && !idle) progress = next(progress, beta, length);
    if (grid_thread() == 0) state.progress[1 - turn] = progress;

    for (int team = blockIdx.x; team < aggregates.teams && !idle; team += gridDim.x) {
      const int count = aggregates.unknowns_of(team);
      for (int at = threadIdx.x; at < count; at += THREADS)
        move(aggregates.unknown(team, at), beta, length);
      __syncthreads();
      if (team >= aggregates.groups || int(threadIdx.x) >= aggregates.mode_count) continue;
      double sum = 0;
      for (int at = 0; at < count; at++) {
        const int unknown = aggregates.unknown(team, at);
        sum += aggregates.mode(unknown, threadIdx.x) * state.residual[unknown];
      }
      state.coarse_residual[aggregates.position(team, threadIdx.x)] = sum;
    }
  }
};

EXPORT_KERNEL(gradients_correct_f64, GradientsCorrect)
EXPORT_KERNEL(gradients_multiply_f64, GradientsMultiply)
EXPORT_KERNEL(gradients_advance_f64, GradientsAdvance)
