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
    double[] numbers = new double[values.length];
    int count = 0;
    for (double value : values) {
      numbers[count] = value;
      count += Double.isNaN(value) ? 0 : 1;
    }
    double place = share * (values.length - 1);
    int below = (int) place;
    if (count == 0 || Math.ceil(place) >= count) {
      return Double.NaN;
    }
    select(numbers, count, below);
    double above = Double.POSITIVE_INFINITY;
    for (int at = below + 1; at < count && place > below; at++) {
      above = numbers[at] < above ? numbers[at] : above;
    }
    return place == below
        ? numbers[below]
        : (below + 1 - place) * numbers[below] + (place - below) * above;
  }

  /**
   * The greatest of some number of the smallest values; infinite if there are no more. It reorders
   * them.
   */
  public static double smallest(double[] values, int count) {
    if (values.length <= count) {
      return Double.POSITIVE_INFINITY;
    }
    select(values, values.length, count - 1);
    return values[count - 1];
  }

  /** The value that half the weight lies below. */
  public static double median(double[] values, double[] weights) {
    double rest = Arrays.stream(weights).sum() / 2;
    for (int at : falling(values)) {
      rest -= weights[at];
      if (rest < 0) {
        return values[at];
      }
    }
    return Double.NaN;
  }

  /** Quickselect: puts the number of some rank in its place, with none smaller after it. */
  private static void select(double[] numbers, int count, int rank) {
    int low = 0;
    int high = count;
    while (high - low > 1) {
      double pivot = numbers[(low + high) >>> 1];
      int smaller = partition(numbers, low, high, pivot);
      if (rank < smaller) {
        high = smaller;
      } else {
        // The pivot's equals are set apart only if nothing else has made progress.
        low =
            smaller > low
                ? smaller
                : pivot == Double.POSITIVE_INFINITY
                    ? high
                    : partition(numbers, low, high, Math.nextUp(pivot));
        if (rank < low) {
          return;
        }
      }
    }
  }

  /**
   * Moves what is under a bound to the front, without a branch, and returns where the rest starts.
   */
  private static int partition(double[] numbers, int low, int high, double bound) {
    int end = low;
    for (int at = low; at < high; at++) {
      double number = numbers[at];
      numbers[at] = numbers[end];
      numbers[end] = number;
      end += number < bound ? 1 : 0;
    }
    return end;
  }

  /**
   * The indices of some values, from the largest down. Values that round to one float keep their
   * order.
   */
  public static int[] falling(double[] values) {
    long[] keys = new long[values.length];
    for (int at = 0; at < keys.length; at++) {
      int bits =
          Float.floatToIntBits(
              Double.isNaN(values[at]) ? Float.NEGATIVE_INFINITY : 0f - (float) values[at]);
      keys[at] = (long) (bits ^ (bits >> 31 >>> 1)) << 32 | at;
    }
    Arrays.sort(keys);
    int[] order = new int[keys.length];
    for (int at = 0; at < keys.length; at++) {
      order[at] = (int) keys[at];
    }
    return order;
  }
}
