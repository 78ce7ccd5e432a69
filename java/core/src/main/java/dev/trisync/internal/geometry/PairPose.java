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

  /**
   * From the smaller camera to the larger, of {@code x_b = rotation x_a + translation}. A
   * translation of zero stays zero.
   */
  public static PairPose ordered(int a, int b, Mat3 rotation, Vec3 translation) {
    PairPose pair = new PairPose(a, b, Pose.ofTranslation(rotation, direction(translation)), 1);
    return a < b ? pair : pair.reversed();
  }

  private static Vec3 direction(Vec3 v) {
    double largest = Math.max(Math.abs(v.x()), Math.max(Math.abs(v.y()), Math.abs(v.z())));
    return largest == 0
        ? Vec3.ZERO
        : new Vec3(v.x() / largest, v.y() / largest, v.z() / largest).unit();
  }

  public PairPose weighed(double factor) {
    return new PairPose(a, b, pose, support * factor);
  }

  /** The same measurement, from b to a. */
  public PairPose reversed() {
    return new PairPose(b, a, Pose.IDENTITY.relativeTo(pose), support);
  }
}
