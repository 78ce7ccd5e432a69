package dev.trisync.internal.backend;

/**
 * The memory of a {@link MemoryPlan} on one device, and the operations on it. Memory starts
 * undefined. Operations take effect in order, allocate no device memory, and sum in a fixed order.
 * One thread at a time may use a workspace, but it need not be the one that opened it.
 */
public interface Workspace extends AutoCloseable {
  /** Sets a matrix without gaps from row-major values. */
  void upload(double[] values, Matrix to);

  /** The row-major values of a matrix without gaps. */
  double[] download(Matrix from);

  /** Copies between views of one shape, whatever their strides and precisions. */
  void copy(Matrix from, Matrix to);

  /** Fills a matrix without gaps with standard normal numbers. Each backend draws its own. */
  void gaussian(long seed, Matrix to);

  /** {@code y += alpha x}, for small matrices of one layout, without gaps. */
  void add(double alpha, Matrix x, Matrix y);

  /** The Frobenius inner product of small matrices of one layout, without gaps. */
  double dot(Matrix x, Matrix y);

  /** {@code c = alpha a b}, for bulk matrices. */
  void multiply(double alpha, Matrix a, Matrix b, Matrix c);

  /**
   * Replaces a basis by {@code a a^T basis}, for bulk matrices. A backend may do that in one pass.
   *
   * @param scratch row-major, of the shape of {@code basis^T a}; undefined afterwards
   */
  default void multiplyByGram(Matrix a, Matrix basis, Matrix scratch) {
    multiply(1, basis.transposed(), a, scratch);
    multiply(1, a, scratch.transposed(), basis);
  }

  /**
   * Contracts the last two modes of the dense tensor with one basis: {@code middle[s, r, a] =
   * sum_bc basis[b, s] tensor[a, b, c] basis[c, r]}. The slices are skew, so a backend may read
   * half of each.
   *
   * @param scratch bulk, with room for {@code 9n^2} numbers for each column; undefined afterwards
   */
  default void contractSlices(Matrix tensor, Matrix basis, Matrix scratch, Matrix middle) {
    int side = basis.rows();
    int rank = basis.columns();
    multiply(
        1,
        basis.transposed(),
        tensor.reshaped(side * side, side).transposed(),
        scratch.reshaped(rank, side * side));
    multiply(
        1,
        basis.transposed(),
        scratch.reshaped(rank * side, side).transposed(),
        middle.reshaped(rank, rank * side));
  }

  /** {@code c = a a^T}, both triangles, for bulk matrices. */
  void gram(Matrix a, Matrix c);

  /** Replaces a factorable matrix, no wider than tall, by the Q of its QR factorization. */
  void orthonormalize(Matrix a);

  /**
   * Replaces a factorable matrix, no wider than tall, by its left singular vectors.
   *
   * @return the singular values, falling
   */
  double[] leftSingularVectors(Matrix a);

  /** Writes the squared norm of each column of a bulk matrix into a bulk row. */
  void columnSquares(Matrix a, Matrix squares);

  /**
   * Divides the coordinates z of each column x of some data by {@code x^T Sigma^-1 x}, or zeroes
   * them where x is zero. With d leading eigenvalues, that divisor is {@code sum_{i<d} z_i^2
   * inverses_i + max(0, |x|^2 - sum_{i<d} z_i^2) inverses_d}.
   *
   * @param coordinates bulk and row-major; its first d rows are along Sigma's leading eigenvectors
   * @param squares from {@link #columnSquares} of the data
   * @param inverses a small row: the inverses of the d leading eigenvalues, then of all the others
   * @param negligible x counts as zero unless its squared norm is greater than this
   */
  TylerSums tylerWeigh(Matrix coordinates, Matrix squares, Matrix inverses, double negligible);

  /**
   * Writes the plan's blocks into its dense tensor, each as ijk and as ikj, and zeroes the blocks
   * iii, which count as observed. An entry (a, b, c) of a missing block is multiplied by {@code
   * missingScale} if b &lt; c and mirrored, negated, to (a, c, b), so that every horizontal slice
   * is skew. With a scale of zero, nothing is read.
   */
  void scatter(double missingScale, Matrix tensor);

  /**
   * The update of Algorithm 2, in one pass over the dense tensor. The low-rank tensor is {@code
   * L[a, b, c] = sum_r planes[r, 3n a + b] cameras[r, c]}. An observed block X becomes {@code X <X,
   * L> / <X, X>}, or stays zero; a missing block becomes L.
   *
   * @param planes bulk and row-major, rank x 9n^2
   * @param cameras bulk and row-major, rank x 3n
   * @return sums over the observed blocks that are not zero, ijk and ikj alike
   */
  ScaleSums rescaleAndImpute(Matrix planes, Matrix cameras, Matrix tensor);

  /**
   * The same, and then the next step of the cameras' subspace iteration, which a backend may take
   * in the same pass. The planes are undefined afterwards.
   *
   * @param product receives {@code X X^T cameras^T}, where X's rows are the new tensor's last index
   */
  default ScaleSums rescaleAndImpute(Matrix planes, Matrix cameras, Matrix tensor, Matrix product) {
    ScaleSums sums = rescaleAndImpute(planes, cameras, tensor);
    copy(cameras.transposed(), product);
    multiplyByGram(
        tensor.reshaped(planes.columns(), cameras.columns()).transposed(), product, planes);
    return sums;
  }

  /**
   * One read-only pass over the resident blocks, as {@link Sweep} defines it. The matrices are
   * small and row-major, 3n x 4.
   */
  Sweep.Sums sweep(Sweep sweep, Matrix cameras, Matrix gradient, Matrix direction);

  /** A sweep and its slopes, for which a device is waited for once. */
  default Sweep.Sloped sweep(
      Sweep sweep, Matrix cameras, Matrix gradient, Matrix direction, Matrix lastDirection) {
    Sweep.Sums sums = sweep(sweep, cameras, gradient, direction);
    return new Sweep.Sloped(sums, dot(gradient, direction), dot(gradient, lastDirection));
  }

  /** Frees the memory. Safe to call twice. */
  @Override
  void close();
}
