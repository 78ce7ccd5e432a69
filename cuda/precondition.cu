// Makes the preconditioner of conjugate_gradients.cu, and samples from it. A matrix that is not
// positive definite gives numbers that are not finite.
#include "coarse_space.cuh"
#include "reduce.cuh"
#include "small_cholesky.cuh"

// Projects the matrix onto the modes, into zeroed memory, and factors the cells. A thread takes an
// entry between two groups, and then a cell. Grid: any.
struct PreconditionProject {
  BlockSystem system;
  Preconditioner m;
  const int* ties;  // Two groups each, the first not before the second.
  double ridge;
  int tie_count;

  // What the stored blocks in one group's rows and another's columns give. The diagonal counts
  // half.
  __device__ double half(int group, int mode, int other, int other_mode) const {
    const Aggregates& a = m.aggregates;
    double sum = 0;
#pragma unroll 1
    for (int at = a.members.starts[group]; at < a.members.starts[group + 1]; at++) {
      const int row = a.members.items[at];
#pragma unroll 1
      for (int block = system.columns.starts[row]; block < system.columns.starts[row + 1];
           block++) {
        const int column = system.columns.items[block];
        if (a.group_of[column] != other) continue;
        const double* entries = system.matrix + Index(block) * AREA;
#pragma unroll 1
        for (int i = 0; i < BLOCK; i++) {
          const double left = a.mode(BLOCK * row + i, mode) * (row == column ? 0.5 : 1);
#pragma unroll
          for (int j = 0; j < BLOCK && left != 0; j++)
            sum += left * entries[BLOCK * i + j] * a.mode(BLOCK * column + j, other_mode);
        }
      }
    }
    return sum;
  }

  __device__ void project(Index tie, int i, int j) const {
    const int first = ties[2 * tie], second = ties[2 * tie + 1];
    const int column = m.aggregates.position(first, i), row = m.aggregates.position(second, j);
    if (row < column) return;
    const double sum = half(first, i, second, j) + half(second, j, first, i);
    m.coarse.at(row, column) = row > column ? sum : sum > 0 || sum != sum ? (1 + ridge) * sum : 1;
  }

  __device__ void factor(int cell) const {
    const int n = m.cells.side(cell);
    double* w = m.cells.roots + m.cells.offsets[cell];
#pragma unroll 1
    for (int at = 0; at < n * n; at++) {
      if (at % n > at / n) continue;
      const int row = m.cells.unknown(cell, at / n), column = m.cells.unknown(cell, at % n);
      const Index block = system.find(row / BLOCK, column / BLOCK);
      const double entry = system.matrix[AREA * block + BLOCK * (row % BLOCK) + column % BLOCK];
      w[at] = row == column && entry <= 0 ? 1 : entry;
    }
    factor_small(w, n);
    invert_small(w, n);
  }

  __device__ void run() const {
    const int modes = m.aggregates.mode_count;
    for (Index at = grid_thread(); at < Index(modes * modes) * tie_count; at += grid_threads())
      project(at / (modes * modes), int(at / modes % modes), int(at % modes));
    for (Index cell = grid_thread(); cell < m.cells.count; cell += grid_threads())
      factor(int(cell));
    for (Index at = grid_thread(); at < m.coarse.side(); at += grid_threads()) {
      m.coarse.at(m.coarse.side() + int(at), int(at)) = 1;
      if (at >= m.coarse.unknowns) m.coarse.at(int(at), int(at)) = 1;
    }
  }
};

// One step of the elimination: takes the previous column of L from the tiles right of it, and makes
// the next column. Each of that column's thread blocks factors the diagonal tile for itself. Tiles
// that are zero are passed over. Grid: the tiles from (column, column) on, by column and by row.
struct PreconditionEliminate {
  using Tile = double[TILE][TILE + 1];

  Bordered matrix;
  int column;

  __device__ bool reaches(int tile) const {
    return column > 0 && tile < matrix.tiles + column &&
           matrix.nonzero[2 * matrix.tiles * (column - 1) + tile];
  }

  __device__ void load(int down, int across, Tile& tile) const {
    for (int i = warp_index(); i < TILE; i += WARPS)
      tile[i][lane_index()] = matrix.at(TILE * down + i, TILE * across + lane_index());
  }

  __device__ static void subtract(const Tile& a, const Tile& b, Tile& from) {
#pragma unroll 1
    for (int i = warp_index(); i < TILE; i += WARPS) {
      double sum = 0;
#pragma unroll
      for (int inner = 0; inner < TILE; inner++) sum += a[i][inner] * b[lane_index()][inner];
      from[i][lane_index()] -= sum;
    }
  }

  // For one warp: replaces the corner by its factor L, and a tile by itself times L^-T.
  __device__ static void divide(Tile& corner, Tile& own) {
    const int lane = lane_index();
#pragma unroll 1
    for (int j = 0; j < TILE; j++) {
      double rest = corner[lane][j], own_rest = own[lane][j];
      for (int inner = 0; inner < j; inner++) {
        rest -= corner[lane][inner] * corner[j][inner];
        own_rest -= own[lane][inner] * corner[j][inner];
      }
      const double pivot = sqrt(__shfl_sync(ALL_LANES, rest, j));
      corner[lane][j] = rest / pivot, own[lane][j] = own_rest / pivot;
      __syncwarp();
    }
  }

  __device__ void finish_column(int down, const Tile& before, Tile& corner, Tile& own) const {
    double entries = 0;
    for (int i = warp_index(); i < TILE; i += WARPS) entries += own[i][lane_index()] != 0;
    const bool any = block_sum(entries) > 0;
    if (threadIdx.x == 0) matrix.nonzero[2 * matrix.tiles * column + down] = any;
    if (!any) return;
    load(column, column, corner);
    if (reaches(column)) subtract(before, before, corner);
    __syncthreads();
    if (warp_index() == 0) divide(corner, own);
  }

  __device__ void run() const {
    __shared__ Tile a, b, own;
    const int down = column + blockIdx.y, across = column + blockIdx.x, lane = lane_index();
    const bool last = column == matrix.tiles, finishes = across == column && !last;
    if (across > down || down == 2 * matrix.tiles || (finishes && down == column)) return;
    const bool updates = reaches(down) && reaches(across);
    if (!updates && !finishes && !last) return;

    load(down, across, own);
    if (updates) load(down, column - 1, a);
    if (reaches(across)) load(across, column - 1, b);
    __syncthreads();
    if (updates) subtract(a, b, own);
    if (finishes) finish_column(down, b, a, own);
    __syncthreads();
    for (int i = warp_index(); i < TILE; i += WARPS) {
      matrix.at(TILE * down + i, TILE * across + lane) = last ? -own[i][lane] : own[i][lane];
      if (last && across < down) matrix.at(TILE * across + i, TILE * down + lane) = -own[lane][i];
    }
  }
};

// Turns white noise into vectors whose covariance is the preconditioner. Grid: any, by the samples.
struct PreconditionSample {
  Preconditioner m;
  const double* noise;  // For each sample: for the unknowns, then for the modes.
  double* samples;
  int unknowns;

  __device__ void run() const {
    const Aggregates& a = m.aggregates;
    const double* own = noise + Index(blockIdx.y) * (unknowns + m.coarse.unknowns);
    for (int team = blockIdx.x; team < a.teams; team += gridDim.x) {
      const double* sizes = mode_sizes(m, team, own + unknowns, true);
      for (int at = threadIdx.x; at < a.unknowns_of(team); at += THREADS) {
        const int unknown = a.unknown(team, at);
        samples[Index(blockIdx.y) * unknowns + unknown] =
            m.cells.apply(unknown, own, true) + a.prolong(unknown, sizes);
      }
    }
  }
};

EXPORT_WIDE_KERNEL(precondition_project_f64, PreconditionProject)
EXPORT_KERNEL(precondition_eliminate_f64, PreconditionEliminate)
EXPORT_KERNEL(precondition_sample_f64, PreconditionSample)
