package dev.trisync.internal.evaluate;

import dev.trisync.internal.Quantiles;
import java.util.Arrays;

/** One error for each camera. A NaN among them makes every statistic NaN. */
public record Errors(double[] values) {
  public double mean() {
    return Arrays.stream(values).average().orElseThrow();
  }

  public double median() {
    return Double.isNaN(max()) ? Double.NaN : Quantiles.median(values);
  }

  public double max() {
    return Arrays.stream(values).max().orElseThrow();
  }
}
