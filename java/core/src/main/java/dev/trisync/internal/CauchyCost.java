package dev.trisync.internal;

/** The sum of {@code scale^2 log(1 + square / scale^2)}, with one logarithm for many terms. */
public final class CauchyCost {
  /** A square counts as at most this many squared scales. So does one that is not a number. */
  private static final double WORST = 1e6;

  private final double squaredScale;
  private final double inverse;
  private double logarithms;
  private double product = 1;

  public CauchyCost(double scale) {
    squaredScale = scale * scale;
    inverse = 1 / squaredScale;
  }

  /** Adds a term, and returns the inverse of its weight in reweighted least squares. */
  public double add(double square) {
    double ratio = square * inverse;
    double factor = 1 + (ratio < WORST ? ratio : WORST);
    product *= factor;
    if (product > 1e200) {
      logarithms += Math.log(product);
      product = 1;
    }
    return factor;
  }

  public double sum() {
    return squaredScale * (logarithms + Math.log(product));
  }
}
