package dev.trisync.internal.lanes;

/**
 * The inner loops on row-major 6x6 blocks. They have a plain form and a twin on the Vector API,
 * which gives the same bits.
 */
public interface BlockKernels {
  /** The columns of the operands of {@link #addProduct}. */
  int WIDE = 8;

  /**
   * Adds {@code u u^T + v v^T} to the lower triangle of a matrix. Entries above the diagonal may
   * change too.
   *
   * @param rows has u at {@code u} and v at {@code v}, each readable up to the stride
   * @param stride between the matrix's rows; a multiple of four
   */
  void addGram(double[] rows, int u, int v, int size, double[] matrix, int at, int stride);

  /** Adds {@code a[r] u + a[4 + r] v} to row r of six, for each r under a rank. */
  void addCombinations(double[] a, int rank, double[] rows, int u, int v, double[] out, int at);

  /**
   * Subtracts {@code A^T B} from blocks, for one A and a run of Bs. Each is three rows of six in
   * {@code rows}.
   *
   * @param a where A starts
   * @param b where the first B starts; each next is {@code stride} further
   * @param keys for each of {@code count} Bs, an index into {@code offsets}
   * @param offsets where a key's block starts in the matrix
   */
  void subtractProducts(
      double[] rows,
      int a,
      int b,
      int stride,
      int[] keys,
      int count,
      int[] offsets,
      double[] matrix);

  /**
   * For each of a row's first blocks B, adds {@code B x[column]} to {@code y[own]}, and {@code B^T
   * x[own]} to {@code y[column]}.
   *
   * @param columns from {@code first} on, where each block's column starts in x and in y
   */
  void multiplyBothWays(
      double[] row, int count, int[] columns, int first, int own, double[] x, double[] y);

  /**
   * {@code out += A B}, where B has six rows, and B and out have {@link #WIDE} columns.
   *
   * @param transposed whether A is the transpose of such a B. Otherwise it is a block
   */
  void addProduct(
      double[] a, int at, boolean transposed, double[] b, int from, double[] out, int to);
}
