package dev.trisync.internal.geometry;

/** A rotation as a unit quaternion, which composes in half the arithmetic of a matrix. */
public record Quaternion(double w, double x, double y, double z) {
  public static Quaternion of(double[] values, int offset) {
    return new Quaternion(
        values[offset], values[offset + 1], values[offset + 2], values[offset + 3]);
  }

  /** Of the matrices, {@code this^T other}. */
  public Quaternion inverseTimes(Quaternion q) {
    return new Quaternion(
        w * q.w + x * q.x + y * q.y + z * q.z,
        w * q.x - x * q.w - y * q.z + z * q.y,
        w * q.y - y * q.w - z * q.x + x * q.z,
        w * q.z - z * q.w - x * q.y + y * q.x);
  }

  /** Of the matrix, {@code this^T v}. */
  public Vec3 inverseTimes(Vec3 v) {
    double a = 2 * (z * v.y() - y * v.z());
    double b = 2 * (x * v.z() - z * v.x());
    double c = 2 * (y * v.x() - x * v.y());
    return new Vec3(
        v.x() + w * a + z * b - y * c,
        v.y() + w * b + x * c - z * a,
        v.z() + w * c + y * a - x * b);
  }

  /** The axis, at twice the sine of half the angle: for a small rotation, its logarithm. */
  public Vec3 chord() {
    double factor = w < 0 ? -2 : 2;
    return new Vec3(factor * x, factor * y, factor * z);
  }
}
