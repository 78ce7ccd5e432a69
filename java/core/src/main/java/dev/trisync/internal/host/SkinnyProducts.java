package dev.trisync.internal.host;

import dev.trisync.internal.backend.Matrix;

/**
 * Products of a single-precision flattening X, whose columns are fibres in memory, with a basis of
 * a few columns. BLAS would first repack all of X, which takes longer than the arithmetic. One
 * thread's.
 */
interface SkinnyProducts {
  /** The widest basis. */
  int MOST_COLUMNS = 8;

  /** Writes {@code basis^T X} for some fibres into row-major coordinates. */
  void project(int from, int to, NativeArray coordinates, Matrix where);

  /** {@code basis^T S basis} for a horizontal slice of the dense tensor, from its upper half. */
  double[] contractSkew(int slice);

  /** Adds the share of some fibres to the {@link #gram}, in one pass. */
  void addToGram(int from, int to);

  /**
   * A strip of the dense tensor that does so with each fibre it writes. Its cameras are the basis.
   */
  Strip strip(double[][] cameras);

  /** The columns of {@code X X^T basis}, over the fibres that were added. */
  double[] gram();
}
