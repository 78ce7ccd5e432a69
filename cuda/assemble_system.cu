// The damped equations of the cameras, less what the eliminated points take. The host lists what
// each block sums: parts of the groups' Gram matrices, and products of two links. A thread takes an
// entry, so 36 neighbours read the same two links, and nothing is added twice at once. Grid: any.
#include "equations.cuh"

struct Assembly {
  // A block on the diagonal also sums three vectors.
  static constexpr int RIGHT = AREA, GRADIENT = RIGHT + BLOCK, ADDED = GRADIENT + BLOCK;
  static constexpr int SUMS = ADDED + BLOCK;

  BlockSystem system;
  Segments segments;  // Of each block's summands.
  double* further;    // The sums of the further segments.
  double* gradient;   // The right side before the elimination,
  double* added;      // and what the damping adds to the diagonal.

  __device__ bool is_diagonal(int block) const {
    return system.row_of[block] == system.columns.items[block];
  }

  __device__ double& sum(int segment, int at) const {
    if (segment >= system.blocks) return further[Index(segment - system.blocks) * SUMS + at];
    if (at < AREA) return system.matrix[Index(segment) * AREA + at];
    double* vector = at < GRADIENT ? system.right : at < ADDED ? gradient : added;
    return vector[BLOCK * system.row_of[segment] + at % BLOCK];
  }
};

struct AssembleSystem {
  Assembly assembly;
  Rows rows;
  Links links;
  // Two links; or the complement of a group, and the slots of the row and the column as one number.
  const int* summands;
  double damping;

  __device__ double gram(int group, int row, int column) const {
    return rows.gram(group)[rows.side() * row + column];
  }

  __device__ void matrix_entry(int segment, Segments::Span span, int i, int j) const {
    double own = 0, taken = 0;
    for (Index at = span.from; at < span.to; at++) {
      const int first = summands[2 * at], second = summands[2 * at + 1];
      if (first < 0) {
        own += gram(~first, BLOCK * (second / rows.slots) + i, BLOCK * (second % rows.slots) + j);
      } else {
        const double* a = links.numbers + Index(first) * Links::SIZE + i;
        const double* b = links.numbers + Index(second) * Links::SIZE + j;
        taken += a[0] * b[0] + a[BLOCK] * b[BLOCK] + a[2 * BLOCK] * b[2 * BLOCK];
      }
    }
    const bool damped = i == j && assembly.is_diagonal(span.list);
    if (damped) assembly.sum(segment, Assembly::ADDED + i) = damping * own;
    assembly.sum(segment, BLOCK * i + j) = own + (damped ? damping * own : 0) - taken;
  }

  __device__ void right_entry(int segment, Segments::Span span, int i) const {
    double own = 0, taken = 0;
    for (Index at = span.from; at < span.to; at++) {
      const int first = summands[2 * at];
      if (first < 0) {
        own -= gram(~first, rows.side(), BLOCK * (summands[2 * at + 1] % rows.slots) + i);
      } else {
        const double* a = links.numbers + Index(first) * Links::SIZE + i;
        const double* g =
            links.factors + Index(links.point_of[first]) * Links::FACTOR + Links::WHITENED;
        taken += a[0] * g[0] + a[BLOCK] * g[1] + a[2 * BLOCK] * g[2];
      }
    }
    assembly.sum(segment, Assembly::GRADIENT + i) = own;
    assembly.sum(segment, Assembly::RIGHT + i) = own - taken;
  }

  __device__ void run() const {
    for (Index at = grid_thread(); at < Index(AREA) * assembly.segments.count;
         at += grid_threads()) {
      const int segment = int(at / AREA), entry = int(at % AREA);
      const Segments::Span span = assembly.segments[segment];
      matrix_entry(segment, span, entry / BLOCK, entry % BLOCK);
      if (entry < BLOCK && assembly.is_diagonal(span.list)) right_entry(segment, span, entry);
    }
  }
};

// Adds the further segments of each block to its first.
struct AssembleFurther {
  Assembly assembly;

  __device__ void run() const {
    const Segments& segments = assembly.segments;
    const Index entries = Index(Assembly::SUMS) * (segments.count - segments.lists);
    for (Index at = grid_thread(); at < entries; at += grid_threads()) {
      const int first = int(at / Assembly::SUMS), entry = int(at % Assembly::SUMS);
      const int block = segments.list_of[first];
      if (first != segments.further_starts[block]) continue;
      if (entry >= AREA && !assembly.is_diagonal(block)) continue;
      double sum = assembly.sum(block, entry);
      for (int other = first; other < segments.further_starts[block + 1]; other++)
        sum += assembly.sum(segments.lists + other, entry);
      assembly.sum(block, entry) = sum;
    }
  }
};

EXPORT_KERNEL(assemble_system_f64, AssembleSystem)
EXPORT_KERNEL(assemble_further_f64, AssembleFurther)
