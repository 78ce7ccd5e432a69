// Scales the upper triangle of each horizontal slice and mirrors it, negated, into the lower one;
// the diagonal and the blocks iii become zero. Tiles turn in shared memory, so that both triangles
// are written along their rows. Grid: any by n, with a row for each first camera i.
#include "kernel.cuh"

template <typename T>
struct SkewSlices {
  T* tensor;
  double scale;
  int n;

  __device__ void run() const {
    __shared__ T tile[WARP][WARP + 1];  // The odd width spreads a column over all banks.
    const int i = blockIdx.y, side = 3 * n, lane = lane_index();
    const int tiles = (side + WARP - 1) / WARP;
    for (int at = blockIdx.x; at < 3 * tiles * tiles; at += gridDim.x) {
      const int top = at / tiles % tiles * WARP, left = at % tiles * WARP;
      if (top > left) continue;
      T* slice = tensor + Index(3 * i + at / (tiles * tiles)) * side * side;

      for (int row = warp_index(); row < WARP; row += WARPS) {
        const int b = top + row, c = left + lane;
        if (b <= c && c < side) {
          T& entry = slice[Index(b) * side + c];
          const bool zero = b == c || (b / 3 == i && c / 3 == i);
          entry = tile[row][lane] = zero ? 0 : T(scale) * entry;
        }
      }
      __syncthreads();
      for (int row = warp_index(); row < WARP; row += WARPS) {
        const int b = top + lane, c = left + row;
        if (b < c && c < side) slice[Index(c) * side + b] = -tile[lane][row];
      }
      __syncthreads();
    }
  }
};

EXPORT_F32_AND_F64(skew_slices, SkewSlices)
