package dev.trisync.internal.host;

/**
 * The blocks of the dense tensor that share their first two cameras: nine fibres, small enough for
 * the cache. One thread's.
 */
interface Strip {
  /**
   * Reads a strip, and expands its low-rank blocks.
   *
   * @param start the index of its first entry
   * @param planes for each fibre in turn, its coefficient of each row of the cameras
   * @param products receives {@code <X, L>} of each block
   * @param squares receives {@code <X, X>} of each block
   */
  void read(long start, double[] planes, double[] products, double[] squares);

  /**
   * Writes {@code keep X + impute L} for each block.
   *
   * @param misfits receives each written block's squared distance from L
   */
  void write(long start, double[] keep, double[] impute, double[] misfits);
}
