// A kernel with a bug for each check of the stand-in, which the tests switch on one by one.
// Without one, it reverses THREADS numbers.
#include "kernel.cuh"

struct Faulty {
  enum Bug {
    NONE,
    NO_BLOCK_BARRIER,
    NO_WARP_BARRIER,
    OVERRUN,
    SHARED_OVERRUN,
    SPLIT_BARRIER,
    GLOBAL_RACE
  };

  float* values;
  Bug bug;

  __device__ void run() const {
    __shared__ float staged[THREADS];
    const int thread = threadIdx.x;
    staged[thread + (bug == SHARED_OVERRUN) * (thread + 1) / THREADS] =
        values[thread + (bug == OVERRUN)];
    if (bug != NO_WARP_BARRIER) __syncwarp();
    const float from_other_lane = staged[thread ^ (WARP - 1)];
    __syncwarp();
    staged[thread] = from_other_lane;
    if (bug == SPLIT_BARRIER && thread == 0) return;
    if (bug != NO_BLOCK_BARRIER) __syncthreads();
    values[bug == GLOBAL_RACE ? thread / 2 : thread] = staged[thread ^ (THREADS - WARP)];
  }
};

EXPORT_KERNEL(faulty, Faulty)
