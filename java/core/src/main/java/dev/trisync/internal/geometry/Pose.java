package dev.trisync.internal.geometry;

import java.io.Serializable;

/** A calibrated camera: a world point x lies at {@code rotation (x - centre)} in its frame. */
public record Pose(Mat3 rotation, Vec3 centre) implements Serializable {
  public static final Pose IDENTITY = new Pose(Mat3.IDENTITY, Vec3.ZERO);

  /** Stands for a camera that has no pose. */
  public static final Pose UNKNOWN = IDENTITY.scaled(Double.NaN);

  /** The pose that maps x to {@code rotation x + translation}. */
  public static Pose ofTranslation(Mat3 rotation, Vec3 translation) {
    return new Pose(rotation, rotation.transpose().times(translation).times(-1));
  }

  /** The calibrated camera that rounds a 3x4 matrix of any scale and sign. It keeps the centre. */
  public static Pose nearest(double[] camera) {
    Mat3 left = Mat3.ofRows(Vec3.of(camera, 0), Vec3.of(camera, 4), Vec3.of(camera, 8));
    return new Pose(
        Rotations.nearest(left.times(Math.signum(left.determinant()))),
        left.inverse().times(new Vec3(-camera[3], -camera[7], -camera[11])));
  }

  public Vec3 translation() {
    return rotation.times(centre).times(-1);
  }

  /** A world point in this camera's frame. */
  public Vec3 toCamera(Vec3 point) {
    return rotation.times(point.minus(centre));
  }

  /** This pose, with another camera's frame as the world. */
  public Pose relativeTo(Pose origin) {
    return new Pose(rotation.times(origin.rotation.transpose()), origin.toCamera(centre));
  }

  /**
   * The reverse of {@link #relativeTo}: this pose, given in another camera's frame, in the world.
   */
  public Pose within(Pose origin) {
    return new Pose(
        rotation.times(origin.rotation),
        origin.centre.plus(origin.rotation.transpose().times(centre)));
  }

  /** The pose after a step: {@code R <- exp(omega) R} and {@code c <- c + translation}. */
  public Pose moved(Vec3 omega, Vec3 translation) {
    return new Pose(Rotations.exp(omega).times(rotation), centre.plus(translation));
  }

  /** The pose in a world scaled about its origin. A negative factor mirrors the centres. */
  public Pose scaled(double factor) {
    return new Pose(rotation, centre.times(factor));
  }

  /** The camera matrix {@code [R | t]}. */
  public double[] matrix() {
    Mat3 r = rotation;
    Vec3 t = translation();
    return new double[] {
      r.xx(), r.xy(), r.xz(), t.x(), r.yx(), r.yy(), r.yz(), t.y(), r.zx(), r.zy(), r.zz(), t.z()
    };
  }

  public boolean isFinite() {
    return centre.isFinite() && Double.isFinite(rotation.norm());
  }
}
