// Java's Aggregates, and the dense matrix of their modes.
#pragma once

#include "equations.cuh"
#include "reduce.cuh"

constexpr int TILE = WARP;

// The matrix [[A, I], [I, 0]] as three row-major quarters, in whole tiles. Eliminating A = L L^T
// leaves L^-T under it and -A^-1 beside that. So a solve is one product, which fills a card where a
// substitution would not.
struct Bordered {
  double* quarters;
  int* nonzero;  // [column of L][tile]
  int unknowns, tiles;

  __device__ int side() const { return TILE * tiles; }

  __device__ double& at(int row, int column) const {
    const int quarter = (row >= side()) + (column >= side());
    const int i = row - (row >= side() ? side() : 0), j = column - (column >= side() ? side() : 0);
    return quarters[(Index(quarter) * side() + i) * side() + j];
  }

  // Once it is eliminated.
  __device__ const double* root_row(int row) const { return &at(side() + row, 0); }
  __device__ const double* inverse_row(int row) const { return &at(side() + row, side()); }
};

struct Aggregates {
  static constexpr int WIDE = 8;

  const int* group_of;  // Negative for a block that is in none.
  Groups members;       // Of each group; then each such block alone. Either is a team.
  const double* modes;  // [unknown][WIDE]
  int groups, teams, mode_count;

  // In reverse, so that what many cameras share is eliminated last, and fills nothing in.
  __device__ int position(int group, int mode) const {
    return mode_count * (groups - group) - 1 - mode;
  }

  __device__ int unknowns_of(int team) const {
    return BLOCK * (members.starts[team + 1] - members.starts[team]);
  }

  __device__ int unknown(int team, int at) const {
    return BLOCK * members.items[members.starts[team] + at / BLOCK] + at % BLOCK;
  }

  __device__ double mode(Index unknown, int mode) const { return modes[WIDE * unknown + mode]; }

  __device__ double prolong(int unknown, const double* sizes) const {
    double sum = 0;
    for (int at = 0; at < mode_count; at++) sum += mode(unknown, at) * sizes[at];
    return sum;
  }
};

// Java's BlockJacobi. A cell lies within a team. There are none where each block is a group.
struct Cells {
  Groups blocks;
  const int* cell_of;
  const int* offsets;  // Of each one's root.
  double* roots;       // The inverse W of its Cholesky factor.
  int count;

  __device__ int side(int cell) const {
    return BLOCK * (blocks.starts[cell + 1] - blocks.starts[cell]);
  }

  __device__ int unknown(int cell, int at) const {
    return BLOCK * blocks.items[blocks.starts[cell] + at / BLOCK] + at % BLOCK;
  }

  // One entry of W^T W x; or of W^T x, which turns white noise into a sample.
  __device__ double apply(int own, const double* x, bool samples) const {
    if (count == 0) return 0;
    const int cell = cell_of[own / BLOCK], n = side(cell);
    const double* w = roots + offsets[cell];
    int i = own % BLOCK;
    while (unknown(cell, i) != own) i += BLOCK;
    double sum = 0;
#pragma unroll 1
    for (int k = i; k < n; k++) {
      double whitened = samples ? x[unknown(cell, k)] : 0;
#pragma unroll 1
      for (int j = 0; j <= k && !samples; j++) whitened += w[n * k + j] * x[unknown(cell, j)];
      sum += w[n * k + i] * whitened;
    }
    return sum;
  }
};

struct Preconditioner {
  Aggregates aggregates;
  Bordered coarse;
  Cells cells;
};

// A team's entries of A^-1 x, or of L^-T x for a sample, in shared memory. All threads must call
// it.
__device__ inline const double* mode_sizes(const Preconditioner& m, int team, const double* x,
                                           bool samples) {
  __shared__ double sizes[Aggregates::WIDE];
  __syncthreads();
  for (int mode = warp_index(); mode < m.aggregates.mode_count; mode += WARPS) {
    double sum = 0;
    if (team < m.aggregates.groups) {
      const int position = m.aggregates.position(team, mode);
      const double* row = samples ? m.coarse.root_row(position) : m.coarse.inverse_row(position);
      for (int at = lane_index(); at < m.coarse.unknowns; at += WARP) sum += row[at] * x[at];
    }
    sum = warp_sum(sum);
    if (lane_index() == 0) sizes[mode] = sum;
  }
  __syncthreads();
  return sizes;
}
