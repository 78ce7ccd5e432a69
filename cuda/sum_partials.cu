// The second stage of every grid-wide sum. Atomics would save this launch, but not repeat exactly.
// Grid: one thread block for each term.
#include "reduce.cuh"

struct SumPartials {
  const double* partials;
  double* sums;
  int count;

  __device__ void run() const {
    const double* row = partials + Index(blockIdx.x) * count;
    double sum[1] = {};
#pragma unroll 8
    for (int at = threadIdx.x; at < count; at += THREADS) sum[0] += __ldg(row + at);
    const double* total = block_sums(sum);
    if (threadIdx.x == 0) sums[blockIdx.x] = *total;
  }
};

EXPORT_KERNEL(sum_partials_f64, SumPartials)
