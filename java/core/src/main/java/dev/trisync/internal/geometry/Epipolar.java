package dev.trisync.internal.geometry;

/** The geometry {@code second^T E first = 0} of two views, over unit rays. */
public final class Epipolar {
  private final Pose pose;
  private final Mat3 essential;
  private final boolean rotationOnly;

  /** From the second camera's pose in the first one's frame. */
  public Epipolar(Pose pose) {
    this.pose = pose;
    essential = essential(pose);
    rotationOnly = pose.centre().norm() == 0;
  }

  public static Mat3 essential(Pose pose) {
    return Mat3.cross(pose.translation()).times(pose.rotation());
  }

  /** The squared first-order distance of a match from the geometry, in radians. */
  public double squaredDistance(Vec3 first, Vec3 second) {
    if (rotationOnly) {
      return squaredParallax(first, second) / 2;
    }
    Vec3 forward = essential.times(first);
    Vec3 back = essential.transposeTimes(second);
    double error = second.dot(forward);
    return error * error / (forward.dot(forward) + back.dot(back));
  }

  private double squaredParallax(Vec3 first, Vec3 second) {
    Vec3 chord = pose.rotation().times(first).minus(second);
    return chord.dot(chord);
  }

  /** Whether a match is within an angle of one that meets in front of both cameras. */
  public boolean admits(Vec3 first, Vec3 second, double angle) {
    return squaredParallax(first, second) < 2 * angle * angle
        || (squaredDistance(first, second) < angle * angle
            && side(pose.rotation(), pose.translation(), first, second) > 0);
  }

  /** 1 if two rays meet in front of both cameras, -1 if behind both, otherwise 0. */
  public static int side(Mat3 rotation, Vec3 translation, Vec3 first, Vec3 second) {
    Vec3 rotated = rotation.times(first);
    return side(rotated.dot(second), translation.dot(rotated), translation.dot(second));
  }

  /** The same, from the inner products of the rotated first ray, the second and the translation. */
  public static int side(double cosine, double alongFirst, double alongSecond) {
    double firstDepth = cosine * alongSecond - alongFirst;
    double secondDepth = alongSecond - cosine * alongFirst;
    return firstDepth * secondDepth > 0 ? (firstDepth > 0 ? 1 : -1) : 0;
  }
}
