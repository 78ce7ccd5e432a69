// Workspace.tylerWeigh, with a thread for each column. The arithmetic is double: the part of a
// column outside the subspace is a small difference, and is then divided by a tiny eigenvalue.
// Grid: any.
#include "reduce.cuh"

template <typename T>
struct TylerWeigh {
  T* coordinates;
  const T* squares;
  const double* inverses;
  double* partials;
  double negligible;
  int rows, columns, row_stride, rank;

  __device__ void run() const {
    double sums[2] = {};
    for (Index column = grid_thread(); column < columns; column += grid_threads()) {
      T* z = coordinates + column;
      const double square = __ldg(squares + column);
      double outside = square, divisor = 0;
      for (int row = 0; row < rank; row++) {
        const double along = z[Index(row) * row_stride];
        divisor += along * along * __ldg(inverses + row);
        outside -= along * along;
      }
      divisor += fmax(0.0, outside) * __ldg(inverses + rank);
      const double weight = square > negligible ? 1 / divisor : 0;
      for (int row = 0; row < rows; row++) z[Index(row) * row_stride] *= weight;
      sums[0] += square > negligible;
      sums[1] += weight * square;
    }
    store_partials(sums, partials);
  }
};

EXPORT_WIDE_KERNEL(tyler_weigh_f32, TylerWeigh<float>)
EXPORT_WIDE_KERNEL(tyler_weigh_f64, TylerWeigh<double>)
