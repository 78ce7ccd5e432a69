package dev.trisync.internal.geometry;

import java.io.Serializable;

/** A point or a direction in space. */
public record Vec3(double x, double y, double z) implements Serializable {
  public static final Vec3 ZERO = new Vec3(0, 0, 0);

  public static Vec3 of(double[] values, int offset) {
    return new Vec3(values[offset], values[offset + 1], values[offset + 2]);
  }

  public double get(int axis) {
    return axis == 0 ? x : axis == 1 ? y : z;
  }

  public Vec3 plus(Vec3 v) {
    return new Vec3(x + v.x, y + v.y, z + v.z);
  }

  public Vec3 minus(Vec3 v) {
    return new Vec3(x - v.x, y - v.y, z - v.z);
  }

  public Vec3 times(double factor) {
    return new Vec3(factor * x, factor * y, factor * z);
  }

  public double dot(Vec3 v) {
    return x * v.x + y * v.y + z * v.z;
  }

  public Vec3 cross(Vec3 v) {
    return new Vec3(y * v.z - z * v.y, z * v.x - x * v.z, x * v.y - y * v.x);
  }

  public double norm() {
    return Math.sqrt(dot(this));
  }

  public Vec3 unit() {
    return times(1 / norm());
  }

  /** Some unit vector at a right angle to this one. */
  public Vec3 anyNormal() {
    return (Math.abs(x) > Math.abs(z) ? new Vec3(-y, x, 0) : new Vec3(0, -z, y)).unit();
  }

  public double distance(Vec3 v) {
    return minus(v).norm();
  }

  /** The angle to another direction, in radians. */
  public double angle(Vec3 v) {
    return Math.atan2(cross(v).norm(), dot(v));
  }

  public boolean isFinite() {
    return Double.isFinite(x + y + z);
  }

  public double[] toArray() {
    return new double[] {x, y, z};
  }
}
