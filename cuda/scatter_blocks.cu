// Writes blocks into the dense tensor as ijk and as ikj, and marks both as observed. A thread takes
// one r of one block. Blocks come in the order of (i, j, k), so the loads and the stores of ijk are
// contiguous across a warp. Grid: any.
#include "kernel.cuh"

template <typename T>
struct ScatterBlocks {
  const T* values;        // [w][q][block][r]
  const short* triplets;  // [block][i, j, k]
  T* tensor;
  unsigned char* observed;  // [i][j][k]
  int count, n;

  __device__ void run() const {
    const Index side = 3 * n;
    for (Index at = grid_thread(); at < 3 * count; at += grid_threads()) {
      const int r = at % 3;
      const short* triplet = triplets + (at - r);
      const Index i = triplet[0], j = triplet[1], k = triplet[2];
#pragma unroll
      for (int fibre = 0; fibre < 9; fibre++) {
        const T value = __ldcs(values + Index(fibre) * 3 * count + at);
        T* slice = tensor + (3 * i + fibre / 3) * side * side;
        const Index b = 3 * j + fibre % 3, c = 3 * k + r;
        slice[b * side + c] = value;
        if (j != k) slice[c * side + b] = -value;  // A block ijj is its own mirror.
      }
      if (r == 0) observed[(i * n + j) * n + k] = observed[(i * n + k) * n + j] = 1;
    }
  }
};

EXPORT_F32_AND_F64(scatter_blocks, ScatterBlocks)
