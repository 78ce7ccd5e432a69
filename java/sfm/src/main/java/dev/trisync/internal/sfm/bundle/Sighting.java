package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.geometry.Pose;

/** The two residuals of one sighting, and their row-major derivatives. Reused between sightings. */
public final class Sighting {
  final double[] residuals = new double[2];

  /** By the turn and the shift of {@link Pose#moved}. */
  final double[] byPose = new double[2 * 6];

  final double[] byLens = new double[2 * 6];
  final double[] byLandmark = new double[2 * Landmark.MOST_FREEDOM];

  /** The pixel by the ray (u, v, 1). */
  final double[] byRay = new double[2 * 2];

  public double squaredError() {
    return residuals[0] * residuals[0] + residuals[1] * residuals[1];
  }
}
