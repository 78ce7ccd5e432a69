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
    return new Mat3(
        values[offset],
        values[offset + 1],
        values[offset + 2],
        values[offset + 3],
        values[offset + 4],
        values[offset + 5],
        values[offset + 6],
        values[offset + 7],
        values[offset + 8]);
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
    return new Mat3(
        a.x() * b.x(),
        a.x() * b.y(),
        a.x() * b.z(),
        a.y() * b.x(),
        a.y() * b.y(),
        a.y() * b.z(),
        a.z() * b.x(),
        a.z() * b.y(),
        a.z() * b.z());
  }

  public Vec3 row(int row) {
    return new Vec3(pick(row, xx, yx, zx), pick(row, xy, yy, zy), pick(row, xz, yz, zz));
  }

  public Vec3 column(int column) {
    return new Vec3(pick(column, xx, xy, xz), pick(column, yx, yy, yz), pick(column, zx, zy, zz));
  }

  private static double pick(int index, double x, double y, double z) {
    return index == 0 ? x : index == 1 ? y : z;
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
    return new Mat3(
        xx - m.xx, xy - m.xy, xz - m.xz, yx - m.yx, yy - m.yy, yz - m.yz, zx - m.zx, zy - m.zy,
        zz - m.zz);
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

  public Vec3 transposeTimes(Vec3 v) {
    return new Vec3(
        xx * v.x() + yx * v.y() + zx * v.z(),
        xy * v.x() + yy * v.y() + zy * v.z(),
        xz * v.x() + yz * v.y() + zz * v.z());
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
    return xx * (yy * zz - yz * zy) + xy * (yz * zx - yx * zz) + xz * (yx * zy - yy * zx);
  }

  /** The matrix of cofactors, by which lines change when points change by this one. */
  public Mat3 cofactors() {
    return new Mat3(
        yy * zz - yz * zy,
        yz * zx - yx * zz,
        yx * zy - yy * zx,
        zy * xz - zz * xy,
        zz * xx - zx * xz,
        zx * xy - zy * xx,
        xy * yz - xz * yy,
        xz * yx - xx * yz,
        xx * yy - xy * yx);
  }

  public Mat3 inverse() {
    return cofactors().transpose().times(1 / determinant());
  }

  /** Of a symmetric, positive semidefinite matrix whose least eigenvalue stands well apart. */
  public Vec3 leastEigenvector() {
    // The upper triangle of the cofactor matrix, squared again and again.
    double a = yy * zz - yz * yz;
    double b = yz * xz - xy * zz;
    double c = xy * yz - yy * xz;
    double d = zz * xx - xz * xz;
    double e = xz * xy - yz * xx;
    double f = xx * yy - xy * xy;
    for (int squaring = 0; squaring < 5; squaring++) {
      double inverse = 1 / (a + d + f);
      double ab = (a * inverse * b + b * inverse * d + c * inverse * e) * inverse;
      double ac = (a * inverse * c + b * inverse * e + c * inverse * f) * inverse;
      double bc = (b * inverse * c + d * inverse * e + e * inverse * f) * inverse;
      a = (a * inverse * a + b * inverse * b + c * inverse * c) * inverse;
      d = (b * inverse * b + d * inverse * d + e * inverse * e) * inverse;
      f = (c * inverse * c + e * inverse * e + f * inverse * f) * inverse;
      b = ab;
      c = ac;
      e = bc;
    }
    return new Mat3(a, b, c, b, d, e, c, e, f).row(a > Math.max(d, f) ? 0 : d > f ? 1 : 2).unit();
  }

  /** The W with {@code W M W^T = I} for this symmetric M; NaN unless it is positive definite. */
  public Mat3 whitening() {
    double[] l = toArray();
    return Cholesky.factor(l, 3)
        ? new Mat3(l[0], 0, 0, l[3], l[4], 0, l[6], l[7], l[8]).inverse()
        : ZERO.times(Double.NaN);
  }

  public void copyTo(double[] values, int offset) {
    row(0).copyTo(values, offset);
    row(1).copyTo(values, offset + 3);
    row(2).copyTo(values, offset + 6);
  }

  public double[] toArray() {
    return new double[] {xx, xy, xz, yx, yy, yz, zx, zy, zz};
  }
}
