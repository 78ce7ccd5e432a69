package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.geometry.Pose;

/** Something in the world that images see. Each sighting gives two residuals, in pixels. */
public sealed interface Landmark permits WorldPoint, WorldLine {
  /** The most unknowns of a landmark, and the width of its rows in a {@link Sighting}. */
  int MOST_FREEDOM = 4;

  /** Its unknowns. */
  int freedom();

  /**
   * Writes the residuals of one sighting and, if {@code derivatives}, their derivatives.
   *
   * @param measured holds the feature, from {@code at} on
   * @return false if the camera cannot see the landmark
   */
  boolean observe(
      Pose pose, Optics lens, float[] measured, int at, Sighting out, boolean derivatives);

  Landmark moved(double[] step);
}
