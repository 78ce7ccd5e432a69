// A dense Cholesky factorization by tiles, which passes over the tiles that are zero. The unknowns
// are taken in reverse, so that those which many cameras share come last and fill nothing in. A
// matrix that is not positive definite gives a solution that is not finite.
#include "equations.cuh"
#include "reduce.cuh"

constexpr int TILE = WARP;

struct Factor {
  double* lower;      // Row-major, padded to whole tiles. Its diagonal tiles are not the factor's:
  double* diagonals;  // those are here.
  int* nonzero;       // For each tile of the current column.
  int unknowns, tiles;

  __device__ int side() const { return TILE * tiles; }
  __device__ double& at(int row, int column) const { return lower[Index(row) * side() + column]; }
  __device__ double& diagonal(int tile, int i, int j) const {
    return diagonals[(tile * TILE + i) * TILE + j];
  }
};

// Into zeroed memory. Grid: any.
struct CholeskyFill {
  Factor factor;
  BlockSystem system;

  __device__ void run() const {
    for (Index at = grid_thread(); at < Index(AREA) * system.blocks; at += grid_threads()) {
      const int block = int(at / AREA), entry = int(at % AREA), last = factor.unknowns - 1;
      const int row = BLOCK * system.row_of[block] + entry / BLOCK;
      const int column = BLOCK * system.columns.items[block] + entry % BLOCK;
      if (column <= row) factor.at(last - column, last - row) = system.matrix[at];
    }
    const Index padding = factor.unknowns + grid_thread();
    if (padding < factor.side()) factor.at(padding, padding) = 1;
  }
};

// Factors one column of tiles. Each thread block factors the diagonal tile for itself, and then a
// thread solves for a row below it. Grid: one thread block for every WARPS tiles below, or one.
struct CholeskyColumn {
  Factor factor;
  int column;

  __device__ void run() const {
    __shared__ double corner[TILE][TILE + 1], below[WARPS][TILE][TILE + 1];
    const int lane = lane_index(), left = TILE * column, tile = column + 1 + grid_warp();
    if (warp_index() == 0) {
      for (int i = 0; i < TILE; i++) corner[i][lane] = factor.at(left + i, left + lane);
      __syncwarp();
#pragma unroll 1
      for (int j = 0; j < TILE; j++) {
        double rest = corner[lane][j];
        for (int inner = 0; inner < j; inner++) rest -= corner[lane][inner] * corner[j][inner];
        const double pivot = sqrt(__shfl_sync(ALL_LANES, rest, j));
        corner[lane][j] = lane < j ? 0 : rest / pivot;
        __syncwarp();
      }
      for (int i = 0; i < TILE && blockIdx.x == 0; i++)
        factor.diagonal(column, i, lane) = corner[i][lane];
    }
    __syncthreads();
    if (tile >= factor.tiles) return;

    auto& own = below[warp_index()];
    for (int i = 0; i < TILE; i++) own[i][lane] = factor.at(TILE * tile + i, left + lane);
    __syncwarp();
    int nonzero = 0;
#pragma unroll 1
    for (int j = 0; j < TILE; j++) {
      double rest = own[lane][j];
      for (int inner = 0; inner < j; inner++) rest -= own[lane][inner] * corner[j][inner];
      own[lane][j] = rest / corner[j][j];
      nonzero += rest != 0;
    }
    __syncwarp();
    for (int i = 0; i < TILE; i++) factor.at(TILE * tile + i, left + lane) = own[i][lane];
    nonzero = warp_sum(nonzero);
    if (lane == 0) factor.nonzero[tile] = nonzero;
  }
};

// Takes a factored column from the tiles right of it. Grid: those tiles, by column and by row.
struct CholeskyUpdate {
  Factor factor;
  int column;

  __device__ void run() const {
    __shared__ double a[TILE][TILE + 1], b[TILE][TILE + 1];
    const int down = column + 1 + blockIdx.y, across = column + 1 + blockIdx.x, lane = lane_index();
    if (across > down || !factor.nonzero[down] || !factor.nonzero[across]) return;
    for (int i = warp_index(); i < TILE; i += WARPS) {
      a[i][lane] = factor.at(TILE * down + i, TILE * column + lane);
      b[i][lane] = factor.at(TILE * across + i, TILE * column + lane);
    }
    __syncthreads();
#pragma unroll 1
    for (int i = warp_index(); i < TILE; i += WARPS) {
      double sum = 0;
#pragma unroll
      for (int inner = 0; inner < TILE; inner++) sum += a[i][inner] * b[lane][inner];
      factor.at(TILE * down + i, TILE * across + lane) -= sum;
    }
  }
};

// Substitutes forward and back; or only back, which turns white noise into a sample whose
// covariance is the inverse. Grid: one thread block.
struct CholeskySolve {
  Factor factor;
  const double* right;
  double* solution;
  double* scratch;
  int only_back;

  __device__ void substitute(int tile, bool forward) const {
    __shared__ double solved[TILE];
    const int first = TILE * tile, lane = lane_index();
    if (warp_index() == 0) {
      double own = scratch[first + lane];
#pragma unroll 1
      for (int count = 0; count < TILE; count++) {
        const int j = forward ? count : TILE - 1 - count;
        const double x = __shfl_sync(ALL_LANES, own, j) / factor.diagonal(tile, j, j);
        own =
            lane == j ? x : own - x * factor.diagonal(tile, forward ? lane : j, forward ? j : lane);
      }
      scratch[first + lane] = solved[lane] = own;
    }
    __syncthreads();
    const int end = forward ? factor.side() : first;
    for (int at = (forward ? first + TILE : 0) + threadIdx.x; at < end; at += THREADS) {
      double sum = 0;
#pragma unroll 8
      for (int j = 0; j < TILE; j++)
        sum += solved[j] * factor.at(forward ? at : first + j, forward ? first + j : at);
      scratch[at] -= sum;
    }
    __syncthreads();
  }

  __device__ void run() const {
    const int last = factor.unknowns - 1;
    for (int at = threadIdx.x; at < factor.side(); at += THREADS)
      scratch[at] = at <= last ? right[last - at] : 0;
    __syncthreads();
    for (int step = only_back ? factor.tiles : 0; step < 2 * factor.tiles; step++) {
      substitute(min(step, 2 * factor.tiles - 1 - step), step < factor.tiles);
    }
    for (int at = threadIdx.x; at <= last; at += THREADS) solution[last - at] = scratch[at];
  }
};

EXPORT_KERNEL(cholesky_fill_f64, CholeskyFill)
EXPORT_KERNEL(cholesky_column_f64, CholeskyColumn)
EXPORT_KERNEL(cholesky_update_f64, CholeskyUpdate)
EXPORT_KERNEL(cholesky_solve_f64, CholeskySolve)
