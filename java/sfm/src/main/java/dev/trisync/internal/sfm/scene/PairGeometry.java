package dev.trisync.internal.sfm.scene;

import dev.trisync.internal.geometry.Pose;
import org.jspecify.annotations.Nullable;

/**
 * What two images' matches say.
 *
 * @param matches with only the point matches that are verified
 * @param pose of b in a's frame, at distance 1, or 0 if it only rotated; null if points are scarce
 * @param parallax the median angle between matched rays, in radians
 * @param noise the median distance of a match from the geometry, in pixels; NaN without a pose
 * @param shortfall the log of its matches over those that its overlap and its change of viewpoint
 *     predict, up to 0
 * @param completeness that share, pooled with those of the pairs beside it
 */
public record PairGeometry(
    PairMatches matches,
    @Nullable Pose pose,
    double parallax,
    double noise,
    double shortfall,
    double completeness,
    Link link) {
  /** What a pair is to the rest of the graph. */
  public enum Link {
    /**
     * Its images follow one another. If it lacks matches, that is blur: a look-alike would be a
     * great coincidence.
     */
    SEQUENCE,
    /** It closes a loop of better pairs. That may be a return, or a look-alike. */
    CLOSURE,
    OTHER
  }

  /** True pairs seldom have under this share of their predicted matches. */
  public static final double LEAST_COMPLETENESS = 0.6;

  /** The parallax beyond which a wider one no longer makes a pair more useful. */
  private static final double AMPLE_PARALLAX = Math.toRadians(4);

  public PairGeometry(PairMatches matches, @Nullable Pose pose, double parallax, double noise) {
    this(matches, pose, parallax, noise, 0, 1, Link.OTHER);
  }

  public PairGeometry withCompleteness(double own, double pooled) {
    return new PairGeometry(matches, pose, parallax, noise, own, pooled, link);
  }

  public PairGeometry as(Link kind) {
    return new PairGeometry(matches, pose, parallax, noise, shortfall, completeness, kind);
  }

  PairGeometry between(int a, int b) {
    return new PairGeometry(
        matches.between(a, b), pose, parallax, noise, shortfall, completeness, link);
  }

  /** Whether it is believed only once the other pairs have put its images where it fits. */
  public boolean isSuspect() {
    return link == Link.CLOSURE && completeness < LEAST_COMPLETENESS;
  }

  /** From 0 for no baseline to 1 for an ample one. Without a pose, only lines get the benefit. */
  public double baseline() {
    return pose == null
        ? (matches.lines().length > 0 ? 1 : 0.1)
        : Math.min(1, parallax / AMPLE_PARALLAX);
  }

  public double featureCount() {
    return (matches.points().length + matches.lines().length) / 2.0;
  }

  /** The pose of the other camera in the frame of one of the two. */
  public @Nullable Pose poseFrom(int camera) {
    return pose == null || camera == matches.a() ? pose : Pose.IDENTITY.relativeTo(pose);
  }
}
