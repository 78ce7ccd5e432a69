package dev.trisync.internal.geometry;

import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.SingularOps_DDRM;
import org.ejml.dense.row.factory.DecompositionFactory_DDRM;

/**
 * {@code M = U diag(values) V^T} with U and V proper rotations. The values fall in magnitude, and
 * the last has the sign of the determinant.
 */
public record Svd3(Mat3 u, Vec3 values, Mat3 v) {
  /** Decomposes a matrix. One that is not finite gives NaN throughout. */
  public static Svd3 of(Mat3 m) {
    var svd = DecompositionFactory_DDRM.svd(3, 3, true, true, false);
    if (!Double.isFinite(m.norm()) || !svd.decompose(DMatrixRMaj.wrap(3, 3, m.toArray()))) {
      Mat3 undefined = m.times(Double.NaN);
      return new Svd3(undefined, undefined.row(0), undefined);
    }
    DMatrixRMaj left = svd.getU(null, false);
    DMatrixRMaj diagonal = svd.getW(null);
    DMatrixRMaj right = svd.getV(null, false);
    SingularOps_DDRM.descendingOrder(left, false, diagonal, right, false);
    Mat3 u = Mat3.of(left.data, 0);
    Mat3 v = Mat3.of(right.data, 0);
    double last = diagonal.get(2, 2) * Math.signum(u.determinant() * v.determinant());
    return new Svd3(proper(u), new Vec3(diagonal.get(0, 0), diagonal.get(1, 1), last), proper(v));
  }

  private static Mat3 proper(Mat3 m) {
    return Mat3.ofRows(m.column(0), m.column(1), m.column(0).cross(m.column(1))).transpose();
  }
}
