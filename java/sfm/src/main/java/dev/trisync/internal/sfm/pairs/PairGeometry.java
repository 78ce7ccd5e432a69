package dev.trisync.internal.sfm.pairs;

import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.sfm.scene.PairMatches;
import org.jspecify.annotations.Nullable;

/**
 * What two images' matches say.
 *
 * @param matches with only the point matches that are verified
 * @param pose of b in a's frame, at distance 1, or 0 if it only rotated; null if points are scarce
 * @param parallax the median angle between matched rays, in radians
 * @param noise the median distance of a match from the geometry, in pixels; NaN without a pose
 */
public record PairGeometry(
    PairMatches matches, @Nullable Pose pose, double parallax, double noise) {
  /** The parallax beyond which a wider one no longer makes a pair more useful. */
  private static final double AMPLE_PARALLAX = Math.toRadians(4);

  /** From 0 for no baseline to 1 for an ample one. Without a pose, only lines get the benefit. */
  public double baseline() {
    return pose == null
        ? (matches.lines().length > 0 ? 1 : 0.1)
        : Math.min(1, parallax / AMPLE_PARALLAX);
  }

  public double featureCount() {
    return (matches.points().length + matches.lines().length) / 2.0;
  }

  double strength() {
    return featureCount() * (0.01 + baseline());
  }

  /** The pose of the other camera in the frame of one of the two. */
  public @Nullable Pose poseFrom(int camera) {
    return pose == null || camera == matches.a() ? pose : Pose.IDENTITY.relativeTo(pose);
  }
}
