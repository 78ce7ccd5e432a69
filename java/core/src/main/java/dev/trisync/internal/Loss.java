package dev.trisync.internal;

/**
 * The robust losses, as their weights in reweighted least squares. {@code s} is (residual / loss
 * scale)².
 */
public final class Loss {
  private Loss() {}

  /** Of {@code log(1 + s)}. */
  public static double cauchy(double s) {
    return 1 / (1 + s);
  }

  /** Of {@code s / (1 + s)}, under which a far outlier has no say. */
  public static double gemanMcClure(double s) {
    return 1 / ((1 + s) * (1 + s));
  }

  /** Of the sum of distances, with a floor under them. */
  public static double l1(double distance, double floor) {
    return 1 / (floor + distance);
  }
}
