package dev.trisync.internal.geometry;

import java.io.Serializable;

/** A point or a direction in space. */
public record Vec3(double x, double y, double z) implements Serializable {
  public static final Vec3 ZERO = new Vec3(0, 0, 0);

  public static Vec3 of(double[] values, int offset) {
    return new Vec3(values[offset], values[offset + 1], values[offset + 2]);
  }

  /** One lane of three columns. */
  public static Vec3 of(double[][] columns, int lane) {
    return new Vec3(columns[0][lane], columns[1][lane], columns[2][lane]);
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

  /**
   * For a unit vector: with {@link #up} and itself, a right-handed orthonormal basis (Duff et al.).
   */
  public Vec3 across() {
    double sign = Math.copySign(1, z);
    double bend = -x / (sign + z);
    return new Vec3(1 + sign * x * bend, sign * y * bend, -sign * x);
  }

  /** See {@link #across}. */
  public Vec3 up() {
    double sign = Math.copySign(1, z);
    double bend = -y / (sign + z);
    return new Vec3(x * bend, sign + y * bend, -y);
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

  public void copyTo(double[] values, int offset) {
    values[offset] = x;
    values[offset + 1] = y;
    values[offset + 2] = z;
  }

  public void copyTo(double[][] columns, int lane) {
    columns[0][lane] = x;
    columns[1][lane] = y;
    columns[2][lane] = z;
  }

  public double[] toArray() {
    return new double[] {x, y, z};
  }
}
