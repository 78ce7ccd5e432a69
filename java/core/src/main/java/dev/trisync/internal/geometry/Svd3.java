package dev.trisync.internal.geometry;

import org.ejml.data.DMatrixRMaj;

/**
 * {@code M = U diag(values) V^T} with U and V proper rotations. The values fall in magnitude, and
 * the last has the sign of the determinant.
 */
public record Svd3(Mat3 u, Vec3 values, Mat3 v) {
  /** Decomposes a matrix. One that is not finite gives NaN throughout. */
  public static Svd3 of(Mat3 m) {
    Svd svd = Svd.of(DMatrixRMaj.wrap(3, 3, m.toArray()));
    Mat3 u = Mat3.of(svd.u().data, 0);
    Mat3 v = Mat3.of(svd.v().data, 0);
    double[] values = svd.values();
    values[2] *= Math.signum(u.determinant() * v.determinant());
    return new Svd3(proper(u), Vec3.of(values, 0), proper(v));
  }

  private static Mat3 proper(Mat3 m) {
    return Mat3.ofRows(m.column(0), m.column(1), m.column(0).cross(m.column(1))).transpose();
  }
}
