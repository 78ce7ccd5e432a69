// The squared norm of each column. Lanes follow the memory: a thread takes a column of a row-major
// matrix, and a warp takes one of a column-major matrix. Grid: any.
#include "reduce.cuh"

template <typename T>
struct ColumnSquares {
  const T* matrix;
  T* squares;
  int rows, columns;
  int row_stride, column_stride;

  __device__ T sum(Index column, int first_row, int step) const {
    T total = 0;
#pragma unroll 8
    for (int row = first_row; row < rows; row += step) {
      const T entry = __ldcs(matrix + column * column_stride + Index(row) * row_stride);
      total += entry * entry;
    }
    return total;
  }

  __device__ void run() const {
    if (column_stride == 1) {
      for (Index column = grid_thread(); column < columns; column += grid_threads()) {
        squares[column] = sum(column, 0, 1);
      }
    } else {
      for (Index column = grid_thread() / WARP; column < columns; column += grid_threads() / WARP) {
        const T total = warp_sum(sum(column, lane_index(), WARP));
        if (lane_index() == 0) squares[column] = total;
      }
    }
  }
};

EXPORT_F32_AND_F64(column_squares, ColumnSquares)
