// Sums and inner products of camera-sized vectors, so that the streaming pass needs no library.
#include "reduce.cuh"

// y += alpha x. Grid: any.
struct AddScaled {
  const double* x;
  double* y;
  double alpha;
  int count;

  __device__ void run() const {
    for (Index at = grid_thread(); at < count; at += grid_threads()) y[at] += alpha * x[at];
  }
};

// The inner product of x with the first other, and with the second. Grid: one thread block for
// each that is wanted.
struct InnerProducts {
  const double* x;
  const double* first;
  const double* second;
  double* products;
  int count;

  __device__ void run() const {
    const double* y = blockIdx.x == 0 ? first : second;
    double sum = 0;
    for (int at = threadIdx.x; at < count; at += THREADS) sum += x[at] * y[at];
    sum = block_sum(sum);
    if (threadIdx.x == 0) products[blockIdx.x] = sum;
  }
};

EXPORT_KERNEL(add_scaled_f64, AddScaled)
EXPORT_KERNEL(inner_products_f64, InnerProducts)
