package dev.trisync.internal.geometry;

import java.io.Serializable;

/**
 * The measured pose of camera {@code b} in the frame of camera {@code a}, at unit distance.
 *
 * @param support as in {@link Triplet}
 */
public record PairPose(int a, int b, Pose pose, double support) implements Serializable {
  /** One number for two cameras in either order, whose hash code spreads well. */
  public static long key(int a, int b) {
    return Math.min(a, b) * 1_000_003L + Math.max(a, b);
  }

  public PairPose weighed(double factor) {
    return new PairPose(a, b, pose, support * factor);
  }

  /** The same measurement, from b to a. */
  public PairPose reversed() {
    return new PairPose(b, a, Pose.IDENTITY.relativeTo(pose), support);
  }
}
