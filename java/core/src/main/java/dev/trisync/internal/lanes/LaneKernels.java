package dev.trisync.internal.lanes;

/**
 * The loops behind {@link Lanes}, over the first n entries of their arrays. n is a multiple of
 * {@link Lanes#WIDTH}. They have a plain form and a twin on the Vector API.
 */
public interface LaneKernels {
  /** {@code out = s a + t}. */
  void affine(int n, double s, double[] a, double t, double[] out);

  /** {@code out = r a + s b + t c}. */
  void combine(
      int n, double r, double[] a, double s, double[] b, double t, double[] c, double[] out);

  /** {@code out = a b}. */
  void multiply(int n, double[] a, double[] b, double[] out);

  /** {@code out = a / b}. */
  void divide(int n, double[] a, double[] b, double[] out);

  /** {@code out = 1 / sqrt(a)}. */
  void inverseRoot(int n, double[] a, double[] out);

  /** {@code out = a + s b c}. */
  void addProduct(int n, double[] a, double s, double[] b, double[] c, double[] out);

  /** {@code out = a b + s c d}. */
  void twoProducts(int n, double[] a, double[] b, double s, double[] c, double[] d, double[] out);

  /** {@code out = a b + c d + e f}. */
  void threeProducts(
      int n, double[] a, double[] b, double[] c, double[] d, double[] e, double[] f, double[] out);

  /** Adds the sums over the lanes of {@code a b}, {@code a c} and {@code a d} to three entries. */
  void addInner(int n, double[] a, double[] b, double[] c, double[] d, double[] sums, int at);
}
