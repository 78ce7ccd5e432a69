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
}
