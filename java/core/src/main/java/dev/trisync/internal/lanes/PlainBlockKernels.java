package dev.trisync.internal.lanes;

/** {@link BlockKernels} in plain Java. */
public final class PlainBlockKernels implements BlockKernels {
  @Override
  public void addGram(double[] rows, int u, int v, int size, double[] matrix, int at, int stride) {
    for (int i = 0; i < size; i++) {
      double first = rows[u + i];
      double second = rows[v + i];
      for (int j = 0, entry = at + stride * i; j <= i; j++, entry++) {
        matrix[entry] += rows[u + j] * first + rows[v + j] * second;
      }
    }
  }

  @Override
  public void addCombinations(
      double[] a, int rank, double[] rows, int u, int v, double[] out, int at) {
    for (int r = 0; r < rank; r++) {
      for (int j = 0; j < 6; j++) {
        out[at + 6 * r + j] += rows[u + j] * a[r] + rows[v + j] * a[4 + r];
      }
    }
  }

  @Override
  public void subtractProducts(
      double[] rows,
      int a,
      int b,
      int stride,
      int[] keys,
      int count,
      int[] offsets,
      double[] matrix) {
    for (int i = 0; i < 6; i += 3) {
      double a00 = rows[a + i];
      double a10 = rows[a + i + 6];
      double a20 = rows[a + i + 12];
      double a01 = rows[a + i + 1];
      double a11 = rows[a + i + 7];
      double a21 = rows[a + i + 13];
      double a02 = rows[a + i + 2];
      double a12 = rows[a + i + 8];
      double a22 = rows[a + i + 14];
      for (int key = 0, right = b; key < count; key++, right += stride) {
        for (int j = right, at = offsets[keys[key]] + 6 * i; j < right + 6; j++, at++) {
          double first = rows[j];
          double second = rows[j + 6];
          double third = rows[j + 12];
          matrix[at] -= a00 * first + a10 * second + a20 * third;
          matrix[at + 6] -= a01 * first + a11 * second + a21 * third;
          matrix[at + 12] -= a02 * first + a12 * second + a22 * third;
        }
      }
    }
  }

  @Override
  public void multiplyBothWays(
      double[] row, int count, int[] columns, int first, int own, double[] x, double[] y) {
    for (int i = 0; i < 6; i++) {
      double across = x[own + i];
      double sum0 = 0;
      double sum1 = 0;
      double sum2 = 0;
      double sum3 = 0;
      for (int block = 0, at = 6 * i; block < count; block++, at += 36) {
        int column = columns[first + block];
        sum0 += row[at] * x[column];
        sum1 += row[at + 1] * x[column + 1];
        sum2 += row[at + 2] * x[column + 2] + row[at + 4] * x[column + 4];
        sum3 += row[at + 3] * x[column + 3] + row[at + 5] * x[column + 5];
        for (int j = 0; j < 6; j++) {
          y[column + j] += row[at + j] * across;
        }
      }
      y[own + i] += (sum0 + sum1) + (sum2 + sum3);
    }
  }

  @Override
  public void addProduct(
      double[] a, int at, boolean transposed, double[] b, int from, double[] out, int to) {
    for (int i = 0; i < (transposed ? WIDE : 6); i++) {
      for (int k = 0; k < 6; k++) {
        double factor = a[at + (transposed ? WIDE * k + i : 6 * i + k)];
        for (int j = 0; j < WIDE; j++) {
          out[to + WIDE * i + j] += b[from + WIDE * k + j] * factor;
        }
      }
    }
  }
}
