package dev.trisync.internal.cuda;

/**
 * The sizes at which the stages change their ways.
 *
 * @param mostExactBlocks a system of up to so many is inverted whole
 * @param summands the most that one thread adds to an entry of the matrix
 * @param factors the most blocks that one thread multiplies
 * @param mostBlocks the most thread blocks of a loop that a grid shares
 * @param packed whether a stage's arrays share one allocation
 */
record Tuning(int mostExactBlocks, int summands, int factors, int mostBlocks, boolean packed) {
  static final Tuning JOBS = new Tuning(128, 1024, 32, Kernel.MOST_BLOCKS, true);

  /**
   * Takes a small problem down every path of a large one, and lets a sanitizer see each array's
   * end.
   */
  static final Tuning TESTS = new Tuning(3, 16, 4, 2, false);

  /** The thread blocks of such a loop that could use so many threads. */
  int blocksFor(long threads) {
    return Math.max(1, Math.min(mostBlocks, Kernel.blocksFor(threads)));
  }
}
