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

// The parts of the inner products of x with two others. Grid: any.
struct InnerProducts {
  const double* x;
  const double* first;
  const double* second;
  double* partials;
  int count;

  __device__ void run() const {
    double sums[2] = {};
    for (Index at = grid_thread(); at < count; at += grid_threads())
      sums[0] += x[at] * first[at], sums[1] += x[at] * second[at];
    store_partials(sums, partials);
  }
};

EXPORT_KERNEL(add_scaled_f64, AddScaled)
EXPORT_KERNEL(inner_products_f64, InnerProducts)
