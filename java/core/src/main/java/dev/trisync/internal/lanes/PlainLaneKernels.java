package dev.trisync.internal.lanes;

/** The kernels by their definitions. */
public final class PlainLaneKernels implements LaneKernels {
  @Override
  public void affine(int n, double s, double[] a, double t, double[] out) {
    for (int i = 0; i < n; i++) {
      out[i] = s * a[i] + t;
    }
  }

  @Override
  public void combine(
      int n, double r, double[] a, double s, double[] b, double t, double[] c, double[] out) {
    for (int i = 0; i < n; i++) {
      out[i] = r * a[i] + s * b[i] + t * c[i];
    }
  }

  @Override
  public void multiply(int n, double[] a, double[] b, double[] out) {
    for (int i = 0; i < n; i++) {
      out[i] = a[i] * b[i];
    }
  }

  @Override
  public void divide(int n, double[] a, double[] b, double[] out) {
    for (int i = 0; i < n; i++) {
      out[i] = a[i] / b[i];
    }
  }

  @Override
  public void inverseRoot(int n, double[] a, double[] out) {
    for (int i = 0; i < n; i++) {
      out[i] = 1 / Math.sqrt(a[i]);
    }
  }

  @Override
  public void addProduct(int n, double[] a, double s, double[] b, double[] c, double[] out) {
    for (int i = 0; i < n; i++) {
      out[i] = a[i] + s * b[i] * c[i];
    }
  }

  @Override
  public void twoProducts(
      int n, double[] a, double[] b, double s, double[] c, double[] d, double[] out) {
    for (int i = 0; i < n; i++) {
      out[i] = a[i] * b[i] + s * c[i] * d[i];
    }
  }

  @Override
  public void threeProducts(
      int n, double[] a, double[] b, double[] c, double[] d, double[] e, double[] f, double[] out) {
    for (int i = 0; i < n; i++) {
      out[i] = a[i] * b[i] + c[i] * d[i] + e[i] * f[i];
    }
  }

  @Override
  public void addInner(
      int n, double[] a, double[] b, double[] c, double[] d, double[] sums, int at) {
    double first = 0;
    double second = 0;
    double third = 0;
    for (int i = 0; i < n; i++) {
      first += a[i] * b[i];
      second += a[i] * c[i];
      third += a[i] * d[i];
    }
    sums[at] += first;
    sums[at + 1] += second;
    sums[at + 2] += third;
  }

  @Override
  public void subtractProducts(
      double[] rows,
      int a,
      int b,
      int stride,
      int[] keys,
      int from,
      int to,
      int[] offsets,
      double[] matrix) {
    for (int key = from, right = b; key < to; key++, right += stride) {
      int block = offsets[keys[key]];
      for (int i = 0; i < 6; i++) {
        double first = rows[a + i];
        double second = rows[a + 6 + i];
        double third = rows[a + 12 + i];
        for (int j = 0; j < 6; j++) {
          matrix[block + 6 * i + j] -=
              first * rows[right + j] + second * rows[right + 6 + j] + third * rows[right + 12 + j];
        }
      }
    }
  }
}
