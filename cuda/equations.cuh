// Sparse normal equations in blocks of six unknowns, as Java's EquationLayout describes them. Rows
// are double: their products must be, and a GeForce card converts no faster than it multiplies.
#pragma once

#include "kernel.cuh"

constexpr int BLOCK = 6;
constexpr int AREA = BLOCK * BLOCK;

// Items by a key, in compressed rows.
struct Groups {
  const int* starts;
  const int* items;
};

// The lower triangle of a symmetric matrix, and its right side.
struct BlockSystem {
  Groups columns;     // Of each row's blocks, ascending.
  const int* row_of;  // For each block.
  double* matrix;
  double* right;
  int size, blocks;
};

struct Rows {
  // Within a row: its residual, its derivatives by a point, then those by its group's blocks.
  static constexpr int BY_POINT = 1, BY_BLOCKS = 4;

  double* numbers;       // [term][row of two][column]
  Groups terms;          // Of each group.
  const int* blocks_of;  // [group][slot]; negative where it has fewer.
  double* grams;         // For each group, J^T J and then J^T r, over its slots.
  int slots;

  __device__ int side() const { return BLOCK * slots; }
  __device__ int stride() const { return BY_BLOCKS + side(); }
  __device__ double* row(Index term, int half) const {
    return numbers + (2 * term + half) * stride();
  }
  __device__ double* gram(Index group) const { return grams + group * side() * (side() + 1); }
};

// The eliminated points, as in Java's SchurComplement. A link is a point's coupling with a block.
struct Links {
  static constexpr int SIZE = 3 * BLOCK;

  // A point's factor is the lower triangle of W by rows, then W g, then the damping.
  static constexpr int FACTOR = 12, WHITENED = 6, DAMPING = 9;

  Groups blocks;  // Of each point's links, ascending.
  const int* point_of;
  Groups by_block;
  double* numbers;
  double* factors;
};
