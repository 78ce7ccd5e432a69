package dev.trisync.internal.geometry;

import java.io.Serializable;

/** A 3x3 matrix; each entry is named by its row, then its column. */
public record Mat3(
    double xx,
    double xy,
    double xz,
    double yx,
    double yy,
    double yz,
    double zx,
    double zy,
    double zz)
    implements Serializable {
  public static final Mat3 ZERO = new Mat3(0, 0, 0, 0, 0, 0, 0, 0, 0);
  public static final Mat3 IDENTITY = new Mat3(1, 0, 0, 0, 1, 0, 0, 0, 1);

  /** The matrix of nine row-major values. */
  public static Mat3 of(double[] values, int offset) {
    return ofRows(
        Vec3.of(values, offset), Vec3.of(values, offset + 3), Vec3.of(values, offset + 6));
  }

  public static Mat3 ofRows(Vec3 a, Vec3 b, Vec3 c) {
    return new Mat3(a.x(), a.y(), a.z(), b.x(), b.y(), b.z(), c.x(), c.y(), c.z());
  }

  /** The matrix {@code [v]x} of the cross product with v. */
  public static Mat3 cross(Vec3 v) {
    return new Mat3(0, -v.z(), v.y(), v.z(), 0, -v.x(), -v.y(), v.x(), 0);
  }

  /** The projection onto the plane at a right angle to a unit vector. */
  public static Mat3 across(Vec3 unit) {
    return IDENTITY.minus(outer(unit, unit));
  }

  /** The outer product {@code a b^T}. */
  public static Mat3 outer(Vec3 a, Vec3 b) {
    return ofRows(b.times(a.x()), b.times(a.y()), b.times(a.z()));
  }

  public Vec3 row(int row) {
    return row == 0 ? new Vec3(xx, xy, xz) : row == 1 ? new Vec3(yx, yy, yz) : new Vec3(zx, zy, zz);
  }

  public Vec3 column(int column) {
    return transpose().row(column);
  }

  public double get(int row, int column) {
    return row(row).get(column);
  }

  public Mat3 transpose() {
    return new Mat3(xx, yx, zx, xy, yy, zy, xz, yz, zz);
  }

  public Mat3 plus(Mat3 m) {
    return new Mat3(
        xx + m.xx, xy + m.xy, xz + m.xz, yx + m.yx, yy + m.yy, yz + m.yz, zx + m.zx, zy + m.zy,
        zz + m.zz);
  }

  public Mat3 minus(Mat3 m) {
    return plus(m.times(-1));
  }

  public Mat3 times(double s) {
    return new Mat3(s * xx, s * xy, s * xz, s * yx, s * yy, s * yz, s * zx, s * zy, s * zz);
  }

  public Vec3 times(Vec3 v) {
    return new Vec3(
        xx * v.x() + xy * v.y() + xz * v.z(),
        yx * v.x() + yy * v.y() + yz * v.z(),
        zx * v.x() + zy * v.y() + zz * v.z());
  }

  public Mat3 times(Mat3 m) {
    return new Mat3(
        xx * m.xx + xy * m.yx + xz * m.zx,
        xx * m.xy + xy * m.yy + xz * m.zy,
        xx * m.xz + xy * m.yz + xz * m.zz,
        yx * m.xx + yy * m.yx + yz * m.zx,
        yx * m.xy + yy * m.yy + yz * m.zy,
        yx * m.xz + yy * m.yz + yz * m.zz,
        zx * m.xx + zy * m.yx + zz * m.zx,
        zx * m.xy + zy * m.yy + zz * m.zy,
        zx * m.xz + zy * m.yz + zz * m.zz);
  }

  public double trace() {
    return xx + yy + zz;
  }

  /** The Frobenius inner product. */
  public double dot(Mat3 m) {
    return xx * m.xx + xy * m.xy + xz * m.xz + yx * m.yx + yy * m.yy + yz * m.yz + zx * m.zx
        + zy * m.zy + zz * m.zz;
  }

  public double norm() {
    return Math.sqrt(dot(this));
  }

  public double determinant() {
    return row(0).dot(row(1).cross(row(2)));
  }

  /** The matrix of cofactors, by which lines change when points change by this one. */
  public Mat3 cofactors() {
    return ofRows(row(1).cross(row(2)), row(2).cross(row(0)), row(0).cross(row(1)));
  }

  public Mat3 inverse() {
    return cofactors().transpose().times(1 / determinant());
  }

  /** Of a symmetric, positive semidefinite matrix whose least eigenvalue stands well apart. */
  public Vec3 leastEigenvector() {
    Mat3 power = cofactors();
    for (int squaring = 0; squaring < 5; squaring++) {
      power = power.times(1 / power.trace());
      power = power.times(power);
    }
    return power
        .row(power.xx > Math.max(power.yy, power.zz) ? 0 : power.yy > power.zz ? 1 : 2)
        .unit();
  }

  /** The W with {@code W M W^T = I} for this symmetric M; NaN unless it is positive definite. */
  public Mat3 whitening() {
    double[] l = toArray();
    return Cholesky.factor(l, 3)
        ? new Mat3(l[0], 0, 0, l[3], l[4], 0, l[6], l[7], l[8]).inverse()
        : ZERO.times(Double.NaN);
  }

  public double[] toArray() {
    return new double[] {xx, xy, xz, yx, yy, yz, zx, zy, zz};
  }
}
