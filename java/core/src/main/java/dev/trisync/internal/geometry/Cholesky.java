package dev.trisync.internal.geometry;

/**
 * Solves tiny positive definite systems in place. They come by the million, where a library's
 * objects would cost more than the arithmetic.
 */
public final class Cholesky {
  private Cholesky() {}

  /**
   * Replaces the lower triangle of a row-major matrix by its Cholesky factor.
   *
   * @return false if the matrix is not positive definite, or not finite
   */
  public static boolean factor(double[] a, int size) {
    for (int row = 0; row < size; row++) {
      for (int column = 0; column <= row; column++) {
        double rest = a[size * row + column];
        for (int inner = 0; inner < column; inner++) {
          rest -= a[size * row + inner] * a[size * column + inner];
        }
        if (column < row) {
          a[size * row + column] = rest / a[size * column + column];
        } else if (rest > 0 && rest < Double.POSITIVE_INFINITY) {
          a[size * row + row] = Math.sqrt(rest);
        } else {
          return false;
        }
      }
    }
    return true;
  }

  /** Replaces the vector at {@code x[at]} by the solution for it, given the factor. */
  public static void solve(double[] factor, int size, double[] x, int at) {
    for (int row = 0; row < size; row++) {
      double rest = x[at + row];
      for (int column = 0; column < row; column++) {
        rest -= factor[size * row + column] * x[at + column];
      }
      x[at + row] = rest / factor[size * row + row];
    }
    for (int row = size - 1; row >= 0; row--) {
      double solved = x[at + row] / factor[size * row + row];
      x[at + row] = solved;
      for (int column = 0; column < row; column++) {
        x[at + column] -= factor[size * row + column] * solved;
      }
    }
  }
}
