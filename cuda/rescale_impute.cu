// The update of Algorithm 2 in one pass: blockwise scale, imputation and scale statistics.
//
// A block is nine fibres of three contiguous entries. Three lanes share it, one to each r, so a
// warp moves ten blocks as nine runs of 30 contiguous words. The low-rank block is built in
// registers from factors that stay in cache, and a missing block is never read.
// Grid: any by n, with a row for each first camera i.
#include "reduce.cuh"

template <typename T>
struct RescaleImpute {
  static constexpr int BLOCKS_PER_WARP = WARP / 3;

  T* tensor;
  const unsigned char* observed;  // [i][j][k]
  const T* planes;
  const T* cameras;
  double* partials;
  int n, rank, plane_stride, camera_stride;

  // The three lanes of a block add in one order, so they scale it by the very same factor.
  __device__ static T sum_of_three(T value) {
    const int first = lane_index() / 3 * 3;
    return __shfl_sync(ALL_LANES, value, first) + __shfl_sync(ALL_LANES, value, first + 1) +
           __shfl_sync(ALL_LANES, value, first + 2);
  }

  // How many fibres lie between a block's first and its fibre f = 3 w + q.
  __device__ int fibre_step(int f) const { return f / 3 * 3 * n + f % 3; }

  __device__ void add_low_rank(int fibre, int c, T (&low)[9]) const {
#pragma unroll 1  // Unrolled, it takes the registers of the warps that hide the tensor's latency.
    for (int term = 0; term < rank; term++) {
      const T* plane = planes + Index(term) * plane_stride + fibre;
      const T camera = __ldg(cameras + Index(term) * camera_stride + c);
#pragma unroll
      for (int f = 0; f < 9; f++) low[f] += __ldg(plane + fibre_step(f)) * camera;
    }
  }

  __device__ void run() const {
    const int i = blockIdx.y, r = lane_index() % 3, side = 3 * n;
    T* slab = tensor + Index(3 * i) * side * side;  // Offsets within it fit an int to n = 8918.
    const int stride = gridDim.x * WARPS * BLOCKS_PER_WARP;
    double sums[SCALE_TERMS] = {};

    for (int first = grid_thread() / WARP * BLOCKS_PER_WARP; first < n * n; first += stride) {
      const int block = first + lane_index() / 3, j = block / n, k = block % n;
      const bool active = lane_index() < 3 * BLOCKS_PER_WARP && block < n * n;
      const bool kept =
          active && (__ldg(observed + Index(i) * n * n + block) || (i == j && i == k));
      const int origin = 3 * j * side + 3 * k + r;

      T x[9], low[9] = {};
#pragma unroll
      for (int f = 0; f < 9; f++) x[f] = kept ? slab[origin + fibre_step(f) * side] : 0;
      if (active) add_low_rank(3 * i * side + 3 * j, 3 * k + r, low);

      T square = 0, overlap = 0;
#pragma unroll
      for (int f = 0; f < 9; f++) {
        square += x[f] * x[f];
        overlap += x[f] * low[f];
      }
      square = sum_of_three(square);
      overlap = sum_of_three(overlap);
      if (!active) continue;

      const T factor = square > 0 ? overlap / square : 0;
      T weight = 0, misfit = 0;
#pragma unroll
      for (int f = 0; f < 9; f++) {
        const T scaled = factor * x[f];
        slab[origin + fibre_step(f) * side] = kept ? scaled : low[f];
        weight += low[f] * low[f];
        misfit += (scaled - low[f]) * (scaled - low[f]);
      }
      if (square > 0) {
        const T scale = r == 0 ? fabs(factor) * sqrt(square) : 0;
        sums[BLOCKS] += r == 0;
        sums[SCALES] += scale;
        sums[SQUARES] += scale * scale;
        sums[WEIGHTS] += weight;
        sums[MISFIT] += misfit;
      }
    }
    store_partials(sums, partials);
  }
};

EXPORT_F32_AND_F64(rescale_impute, RescaleImpute)
