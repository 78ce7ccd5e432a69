package dev.trisync.internal;

import java.util.Arrays;

/** Order statistics. NaN sorts last, and the quantile of nothing is NaN. */
public final class Quantiles {
  private Quantiles() {}

  public static double median(double[] values) {
    return of(values, 0.5);
  }

  /** The value that a share of the values lie below, interpolated. */
  public static double of(double[] values, double share) {
    if (values.length == 0) {
      return Double.NaN;
    }
    double[] sorted = values.clone();
    Arrays.sort(sorted);
    double place = share * (sorted.length - 1);
    int below = (int) place;
    return place == below
        ? sorted[below]
        : (below + 1 - place) * sorted[below] + (place - below) * sorted[below + 1];
  }
}
