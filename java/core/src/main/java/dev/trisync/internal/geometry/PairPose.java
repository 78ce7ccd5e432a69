package dev.trisync.internal.geometry;

import java.io.Serializable;

/**
 * The measured pose of camera {@code b} in the frame of camera {@code a}, at unit distance.
 *
 * @param support as in {@link Triplet}
 */
public record PairPose(int a, int b, Pose pose, double support) implements Serializable {
  /** The same measurement, from b to a. */
  public PairPose reversed() {
    return new PairPose(b, a, Pose.IDENTITY.relativeTo(pose), support);
  }
}
