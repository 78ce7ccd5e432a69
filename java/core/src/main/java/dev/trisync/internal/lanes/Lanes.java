package dev.trisync.internal.lanes;

import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Vec3;
import java.util.Arrays;
import java.util.Objects;

/**
 * Arithmetic on columns, which hold a number for each lane. A formula is written once, as for one
 * item, and runs on all of them. A vector is three columns.
 *
 * <p>Columns come from a pool, and stay valid until it is {@link #release}d below them. A column is
 * longer than its items, and sums take the padding too, so that must have a weight of zero. One
 * thread's.
 */
public final class Lanes {
  /** Columns are padded to a multiple of this. */
  public static final int WIDTH = 4;

  private final LaneKernels kernels;
  private final int capacity;
  private double[][] pool = new double[0][];
  private int used;
  private int n;

  /** For up to {@code capacity} items. */
  public Lanes(LaneKernels kernels, int capacity) {
    this.kernels = kernels;
    this.capacity = padded(capacity);
  }

  public static int padded(int items) {
    return (items + WIDTH - 1) / WIDTH * WIDTH;
  }

  /** Releases every column, and takes a new number of items. Returns it padded. */
  public int start(int items) {
    used = 0;
    n = padded(Objects.checkIndex(items, capacity + 1));
    return n;
  }

  /** The place in the pool, for {@link #release}. */
  public int mark() {
    return used;
  }

  /** Takes back the columns that were made since a mark. */
  public void release(int mark) {
    used = mark;
  }

  /** A column of undefined numbers. */
  public double[] column() {
    if (used == pool.length) {
      pool = Arrays.copyOf(pool, used + 16);
      for (int at = used; at < pool.length; at++) {
        pool[at] = new double[capacity];
      }
    }
    return pool[used++];
  }

  public double[][] vector() {
    return new double[][] {column(), column(), column()};
  }

  /** {@code s a + t}. */
  public double[] affine(double s, double[] a, double t) {
    double[] out = column();
    kernels.affine(n, s, a, t, out);
    return out;
  }

  public double[] times(double[] a, double[] b) {
    double[] out = column();
    kernels.multiply(n, a, b, out);
    return out;
  }

  public double[] over(double[] a, double[] b) {
    double[] out = column();
    kernels.divide(n, a, b, out);
    return out;
  }

  public double[] inverseRoot(double[] a) {
    double[] out = column();
    kernels.inverseRoot(n, a, out);
    return out;
  }

  public double[] minus(double[] a, double[] b) {
    double[] out = column();
    kernels.combine(n, 1, a, -1, b, 0, b, out);
    return out;
  }

  /** {@code a + b c}. */
  public double[] plusProduct(double[] a, double[] b, double[] c) {
    double[] out = column();
    kernels.addProduct(n, a, 1, b, c, out);
    return out;
  }

  /** {@code a - b c}. */
  public double[] minusProduct(double[] a, double[] b, double[] c) {
    double[] out = column();
    kernels.addProduct(n, a, -1, b, c, out);
    return out;
  }

  /** {@code a b + c d}. */
  public double[] products(double[] a, double[] b, double[] c, double[] d) {
    double[] out = column();
    kernels.twoProducts(n, a, b, 1, c, d, out);
    return out;
  }

  /** The inner product of vectors of three or more columns. */
  public double[] dot(double[][] a, double[][] b) {
    double[] out = column();
    kernels.threeProducts(n, a[0], b[0], a[1], b[1], a[2], b[2], out);
    for (int axis = 3; axis < a.length; axis++) {
      kernels.addProduct(n, out, 1, a[axis], b[axis], out);
    }
    return out;
  }

  public double[] dot(Vec3 a, double[][] b) {
    double[] out = column();
    kernels.combine(n, a.x(), b[0], a.y(), b[1], a.z(), b[2], out);
    return out;
  }

  public double[][] times(Mat3 m, double[][] v) {
    return new double[][] {dot(m.row(0), v), dot(m.row(1), v), dot(m.row(2), v)};
  }

  public double[][] times(double[] factor, double[][] v) {
    double[][] out = new double[v.length][];
    for (int axis = 0; axis < v.length; axis++) {
      out[axis] = times(factor, v[axis]);
    }
    return out;
  }

  /** {@code a - factor b}. */
  public double[][] minusProduct(double[][] a, double[] factor, double[][] b) {
    double[][] out = new double[a.length][];
    for (int axis = 0; axis < a.length; axis++) {
      out[axis] = minusProduct(a[axis], factor, b[axis]);
    }
    return out;
  }

  public double[][] cross(double[][] a, double[][] b) {
    double[][] out = vector();
    kernels.twoProducts(n, a[1], b[2], -1, a[2], b[1], out[0]);
    kernels.twoProducts(n, a[2], b[0], -1, a[0], b[2], out[1]);
    kernels.twoProducts(n, a[0], b[1], -1, a[1], b[0], out[2]);
    return out;
  }

  /** Adds the sum over the lanes of {@code a v} to the three entries from {@code at} on. */
  public void addSum(double[] a, double[][] v, double[] sums, int at) {
    kernels.addInner(n, a, v[0], v[1], v[2], sums, at);
  }
}
