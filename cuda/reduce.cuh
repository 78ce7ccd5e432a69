// Sums over a warp and over a thread block, as trees of a fixed shape.
#pragma once

#include "kernel.cuh"

// Every lane gets the sum.
template <typename T>
__device__ inline T warp_sum(T value) {
#pragma unroll
  for (int distance = WARP / 2; distance > 0; distance /= 2) {
    value += __shfl_xor_sync(ALL_LANES, value, distance);
  }
  return value;
}

// Returns the N sums, in shared memory. All threads must call it. The next call overwrites them.
template <int N>
__device__ inline const double* block_sums(const double (&terms)[N]) {
  __shared__ double by_warp[WARPS][N];
  __syncthreads();
#pragma unroll
  for (int term = 0; term < N; term++) {
    const double sum = warp_sum(terms[term]);
    if (lane_index() == 0) by_warp[warp_index()][term] = sum;
  }
  __syncthreads();
  if (threadIdx.x < N) {
    for (int warp = 1; warp < WARPS; warp++) by_warp[0][threadIdx.x] += by_warp[warp][threadIdx.x];
  }
  __syncthreads();
  return by_warp[0];
}

__device__ inline double block_sum(double term) {
  const double terms[1] = {term};
  return *block_sums(terms);
}

// Writes this thread block's column of the N x (thread blocks) matrix that sum_partials adds up.
template <int N>
__device__ inline void store_partials(const double (&terms)[N], double* partials) {
  const double* sums = block_sums(terms);
  const Index count = Index(gridDim.x) * gridDim.y;
  const Index column = Index(blockIdx.y) * gridDim.x + blockIdx.x;
  if (threadIdx.x < N) partials[threadIdx.x * count + column] = sums[threadIdx.x];
}

// The terms of Java's ScaleSums.
enum ScaleTerm { BLOCKS, SCALES, SQUARES, WEIGHTS, MISFIT, SCALE_TERMS };
