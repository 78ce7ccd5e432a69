package dev.trisync.internal.sfm.lens;

/** A pixel and its row-major derivatives. Reused from one projection to the next. */
public final class Projected {
  /** The most parameters that a model has, and the width of {@link #byLens}. */
  public static final int MOST_PARAMETERS = 16;

  public double x;
  public double y;

  /** By the three coordinates of the ray. */
  public final double[] byRay = new double[2 * 3];

  /** By each parameter of the lens. Entries beyond the model's are undefined. */
  public final double[] byLens = new double[2 * MOST_PARAMETERS];
}
