package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.sfm.lens.Projected;

/** The two residuals of one observation, in pixels, and their row-major derivatives. Reused. */
public final class Residual {
  /** Which derivatives are wanted. Each includes those before it. */
  public enum Derivatives {
    NONE,
    LANDMARK,
    POSE,
    LENS
  }

  /** The most unknowns of a landmark, and the width of {@link #byLandmark}. */
  public static final int RANK = 4;

  public double x;
  public double y;

  /** By the rotation and the translation of {@link Pose#moved}. */
  public final double[] byPose = new double[2 * 6];

  /** A point leaves the last column zero. */
  public final double[] byLandmark = new double[2 * RANK];

  /** Has the derivatives by the lens. */
  public final Projected pixel = new Projected();

  public double square() {
    return x * x + y * y;
  }
}
