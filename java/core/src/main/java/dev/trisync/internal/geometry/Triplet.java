package dev.trisync.internal.geometry;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/**
 * The measured poses of three distinct cameras, in the frame of camera {@code a} and at any
 * positive scale.
 *
 * @param information the 12x12 inverse covariance of the steps (rotation b, translation b, rotation
 *     c, translation c) of {@link Pose#moved}, singular along the scale; null where the source
 *     gives none
 * @param support how far the triplet is to be trusted beside the others of its input, such as its
 *     number of tracks. At zero it may close a loop, but joins no cameras
 */
public record Triplet(
    int a, int b, int c, Pose poseB, Pose poseC, double @Nullable [] information, double support)
    implements Serializable {

  /** The camera in slot 0, 1 or 2. */
  public int camera(int slot) {
    return slot == 0 ? a : slot == 1 ? b : c;
  }

  /** The pose in slot 0, 1 or 2. */
  public Pose pose(int slot) {
    return slot == 0 ? Pose.IDENTITY : slot == 1 ? poseB : poseC;
  }
}
