package dev.trisync.internal.evaluate;

import java.util.Arrays;

/** One error for each camera. A NaN among them makes every statistic NaN. */
public record Errors(double[] values) {
  public double mean() {
    return Arrays.stream(values).average().orElseThrow();
  }

  public double median() {
    double[] sorted = values.clone();
    Arrays.sort(sorted);
    int count = sorted.length;
    return Double.isNaN(sorted[count - 1])
        ? Double.NaN
        : (sorted[(count - 1) / 2] + sorted[count / 2]) / 2;
  }

  public double max() {
    return Arrays.stream(values).max().orElseThrow();
  }
}
