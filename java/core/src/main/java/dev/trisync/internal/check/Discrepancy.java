package dev.trisync.internal.check;

/**
 * How far one result is from what it should be.
 *
 * @param error the largest difference from the reference, relative to its largest number
 * @param bytesPerSecond NaN unless the check is large enough to be timed
 */
public record Discrepancy(String name, double error, double tolerance, double bytesPerSecond) {
  public boolean passed() {
    return error <= tolerance;
  }

  /** The largest difference over the largest expected magnitude; NaN if any number is. */
  public static double relativeError(double[] actual, double[] expected) {
    double difference = actual.length == expected.length ? 0 : Double.NaN;
    double size = Double.MIN_NORMAL;
    for (int at = 0; at < Math.min(actual.length, expected.length); at++) {
      difference = Math.max(difference, Math.abs(actual[at] - expected[at]));
      size = Math.max(size, Math.abs(expected[at]));
    }
    return difference / size;
  }
}
