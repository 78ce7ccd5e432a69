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

  /** Returns the columns of {@code X X^T basis} over some fibres, in one pass. */
  double[] timesGram(int from, int to);
}
