package dev.trisync.internal;

import java.util.List;

/** Arithmetic on arrays of any length. */
public final class FlatArrays {
  private FlatArrays() {}

  /** One after the other. */
  public static double[] concat(List<double[]> parts) {
    double[] all = new double[Math.toIntExact(parts.stream().mapToLong(part -> part.length).sum())];
    int at = 0;
    for (double[] part : parts) {
      System.arraycopy(part, 0, all, at, part.length);
      at += part.length;
    }
    return all;
  }

  /** {@code y += alpha x}. */
  public static void add(double alpha, double[] x, double[] y) {
    add(alpha, x, y, 0, y.length);
  }

  public static void add(double alpha, double[] x, double[] y, int from, int to) {
    for (int at = from; at < to; at++) {
      y[at] += alpha * x[at];
    }
  }

  public static double dot(double[] a, double[] b) {
    return dot(a, b, 0, a.length);
  }

  public static double dot(double[] a, double[] b, int from, int to) {
    double sum = 0;
    for (int at = from; at < to; at++) {
      sum += a[at] * b[at];
    }
    return sum;
  }
}
