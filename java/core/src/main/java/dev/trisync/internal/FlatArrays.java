package dev.trisync.internal;

/** Arithmetic on arrays of any length. */
public final class FlatArrays {
  private FlatArrays() {}

  /** {@code y += alpha x}. */
  public static void add(double alpha, double[] x, double[] y) {
    for (int at = 0; at < y.length; at++) {
      y[at] += alpha * x[at];
    }
  }

  public static double dot(double[] a, double[] b) {
    double sum = 0;
    for (int at = 0; at < a.length; at++) {
      sum += a[at] * b[at];
    }
    return sum;
  }
}
