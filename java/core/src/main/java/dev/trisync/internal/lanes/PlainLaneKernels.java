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
    sums[at] += inner(n, a, b);
    sums[at + 1] += inner(n, a, c);
    sums[at + 2] += inner(n, a, d);
  }

  /** With a sum for each lane. */
  private static double inner(int n, double[] a, double[] b) {
    double first = 0;
    double second = 0;
    double third = 0;
    double fourth = 0;
    for (int i = 0; i < n; i += Lanes.WIDTH) {
      first += a[i] * b[i];
      second += a[i + 1] * b[i + 1];
      third += a[i + 2] * b[i + 2];
      fourth += a[i + 3] * b[i + 3];
    }
    return (first + second) + (third + fourth);
  }

  /** Half of A stays in registers while the run goes by. */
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

      for (int key = from, right = b; key < to; key++, right += stride) {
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
}
