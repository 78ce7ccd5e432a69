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

// Lists cut into segments of a bounded length, so that a shared lens's long list does not hold up a
// launch. Each list's first segment has the list's number, and the further ones follow them all.
struct Segments {
  const int* starts;          // Of each list's items; and the end.
  const int* further_starts;  // Likewise of its further segments.
  const int* list_of;         // For each further segment.
  int lists, count, longest;

  struct Span {
    int list, from, to;
  };

  __device__ Span operator[](int segment) const {
    const int list = segment < lists ? segment : list_of[segment - lists];
    const int part = segment < lists ? 0 : 1 + segment - lists - further_starts[list];
    const int from = starts[list] + part * longest;
    return {list, from, from + min(longest, starts[list + 1] - from)};
  }
};

// The lower triangle of a symmetric matrix, and its right side.
struct BlockSystem {
  Groups columns;     // Of each row's blocks, ascending.
  const int* row_of;  // For each block.
  double* matrix;
  double* right;
  int size, blocks;

  // The number of a block with column <= row, which must be there.
  __device__ int find(int row, int column) const {
    int low = columns.starts[row];
    for (int high = columns.starts[row + 1] - 1; low < high;) {
      const int middle = low + (high - low) / 2;
      if (columns.items[middle] < column) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }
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
  __device__ int stride() const { return (BY_BLOCKS + side() + 3) / 4 * 4; }  // Whole sectors.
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
  Groups sources;  // Of each link: slots * observation + slot.
  double* numbers;
  double* factors;
};
