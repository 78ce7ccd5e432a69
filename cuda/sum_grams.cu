// Each group's own normal equations. A thread takes an entry of their lower triangle, so all
// threads read the same row at a time. Grid: one thread block for each group.
#include "equations.cuh"

struct SumGrams {
  Rows rows;

  __device__ void run() const {
    const int group = blockIdx.x, side = rows.side();
    const int first = rows.terms.starts[group], end = rows.terms.starts[group + 1];
    double* gram = rows.gram(group);
    for (int entry = threadIdx.x; entry < side * (side + 3) / 2; entry += THREADS) {
      int i = 0, j = entry;
      while (j > i) j -= ++i;
      const int left = i < side ? Rows::BY_BLOCKS + i : 0, right = Rows::BY_BLOCKS + j;
      double sum = 0;
#pragma unroll 4
      for (int at = first; at < end; at++) {
        const double* upper = rows.row(__ldg(rows.terms.items + at), 0);
        const double* lower = upper + rows.stride();
        sum += upper[left] * upper[right] + lower[left] * lower[right];
      }
      gram[side * i + j] = sum;
      if (i < side) gram[side * j + i] = sum;
    }
  }
};

EXPORT_KERNEL(sum_grams_f64, SumGrams)
