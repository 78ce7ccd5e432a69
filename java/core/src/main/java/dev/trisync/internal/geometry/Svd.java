package dev.trisync.internal.geometry;

import java.util.Arrays;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.ejml.dense.row.SingularOps_DDRM;
import org.ejml.dense.row.factory.DecompositionFactory_DDRM;

/** The thin singular value decomposition of a small matrix, with falling values. */
public record Svd(DMatrixRMaj u, double[] values, DMatrixRMaj v) {
  /** Decomposes a matrix, which it may overwrite. One that is not finite gives NaN throughout. */
  public static Svd of(DMatrixRMaj m) {
    int count = Math.min(m.numRows, m.numCols);
    var svd = DecompositionFactory_DDRM.svd(m.numRows, m.numCols, true, true, true);
    double[] values = new double[count];
    if (!Double.isFinite(CommonOps_DDRM.elementSumAbs(m)) || !svd.decompose(m)) {
      Svd undefined =
          new Svd(new DMatrixRMaj(m.numRows, count), values, new DMatrixRMaj(m.numCols, count));
      undefined.u.fill(Double.NaN);
      undefined.v.fill(Double.NaN);
      Arrays.fill(values, Double.NaN);
      return undefined;
    }
    DMatrixRMaj u = svd.getU(null, false);
    DMatrixRMaj v = svd.getV(null, false);
    System.arraycopy(svd.getSingularValues(), 0, values, 0, count);
    SingularOps_DDRM.descendingOrder(u, false, values, count, v, false);
    return new Svd(u, values, v);
  }

  /** The {@link #lastRightVector} of a tall matrix, for far less than all of its decomposition. */
  public static double[] nullVector(DMatrixRMaj m) {
    var qr = DecompositionFactory_DDRM.qr(m.numRows, m.numCols);
    return of(m.numRows > m.numCols && qr.decompose(m) ? qr.getR(null, true) : m).lastRightVector();
  }

  /** The right singular vector of the least value: for a tall matrix, the best null vector. */
  public double[] lastRightVector() {
    return CommonOps_DDRM.extractColumn(v, v.numCols - 1, null).data;
  }
}
