// Copies between strided views, and converts. Lanes run down the columns, so the caller transposes
// both views if that makes the stores contiguous. Grid: any.
#include "kernel.cuh"

template <typename From, typename To>
struct CopyMatrix {
  const From* from;
  To* to;
  int rows, columns;
  int from_row_stride, from_column_stride;
  int to_row_stride, to_column_stride;

  __device__ void run() const {
    for (Index at = grid_thread(); at < Index(rows) * columns; at += grid_threads()) {
      const Index row = at % rows, column = at / rows;
      to[row * to_row_stride + column * to_column_stride] =
          To(from[row * from_row_stride + column * from_column_stride]);
    }
  }
};

EXPORT_KERNEL(copy_f32_f32, CopyMatrix<float, float>)
EXPORT_KERNEL(copy_f32_f64, CopyMatrix<float, double>)
EXPORT_KERNEL(copy_f64_f32, CopyMatrix<double, float>)
EXPORT_KERNEL(copy_f64_f64, CopyMatrix<double, double>)
