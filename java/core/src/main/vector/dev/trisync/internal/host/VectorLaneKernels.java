package dev.trisync.internal.host;

import dev.trisync.internal.lanes.LaneKernels;
import dev.trisync.internal.lanes.PlainLaneKernels;
import jdk.incubator.vector.DoubleVector;
import jdk.incubator.vector.VectorSpecies;

/** The twins of {@link PlainLaneKernels}, on four doubles at a time. */
final class VectorLaneKernels implements LaneKernels {
  private static final VectorSpecies<Double> FOUR = DoubleVector.SPECIES_256;

  private static DoubleVector at(double[] array, int index) {
    return DoubleVector.fromArray(FOUR, array, index);
  }

  private static DoubleVector all(double value) {
    return DoubleVector.broadcast(FOUR, value);
  }

  @Override
  public void affine(int n, double s, double[] a, double t, double[] out) {
    for (int i = 0; i < n; i += 4) {
      at(a, i).fma(all(s), all(t)).intoArray(out, i);
    }
  }

  @Override
  public void combine(
      int n, double r, double[] a, double s, double[] b, double t, double[] c, double[] out) {
    for (int i = 0; i < n; i += 4) {
      at(c, i).fma(all(t), at(b, i).fma(all(s), at(a, i).mul(all(r)))).intoArray(out, i);
    }
  }

  @Override
  public void multiply(int n, double[] a, double[] b, double[] out) {
    for (int i = 0; i < n; i += 4) {
      at(a, i).mul(at(b, i)).intoArray(out, i);
    }
  }

  @Override
  public void divide(int n, double[] a, double[] b, double[] out) {
    for (int i = 0; i < n; i += 4) {
      at(a, i).div(at(b, i)).intoArray(out, i);
    }
  }

  @Override
  public void inverseRoot(int n, double[] a, double[] out) {
    for (int i = 0; i < n; i += 4) {
      all(1).div(at(a, i).sqrt()).intoArray(out, i);
    }
  }

  @Override
  public void addProduct(int n, double[] a, double s, double[] b, double[] c, double[] out) {
    for (int i = 0; i < n; i += 4) {
      at(b, i).mul(all(s)).fma(at(c, i), at(a, i)).intoArray(out, i);
    }
  }

  @Override
  public void twoProducts(
      int n, double[] a, double[] b, double s, double[] c, double[] d, double[] out) {
    for (int i = 0; i < n; i += 4) {
      at(c, i).mul(all(s)).fma(at(d, i), at(a, i).mul(at(b, i))).intoArray(out, i);
    }
  }

  @Override
  public void threeProducts(
      int n, double[] a, double[] b, double[] c, double[] d, double[] e, double[] f, double[] out) {
    for (int i = 0; i < n; i += 4) {
      at(e, i).fma(at(f, i), at(c, i).fma(at(d, i), at(a, i).mul(at(b, i)))).intoArray(out, i);
    }
  }

  @Override
  public void addInner(
      int n, double[] a, double[] b, double[] c, double[] d, double[] sums, int at) {
    DoubleVector first = all(0);
    DoubleVector second = all(0);
    DoubleVector third = all(0);
    for (int i = 0; i < n; i += 4) {
      DoubleVector shared = at(a, i);
      first = shared.fma(at(b, i), first);
      second = shared.fma(at(c, i), second);
      third = shared.fma(at(d, i), third);
    }
    sums[at] += sum(first);
    sums[at + 1] += sum(second);
    sums[at + 2] += sum(third);
  }

  /** In a fixed order, which a reduction does not promise. */
  private static double sum(DoubleVector v) {
    return (v.lane(0) + v.lane(1)) + (v.lane(2) + v.lane(3));
  }

  /** A row of six is two vectors that overlap, and write the same numbers where they do. */
  @Override
  public void subtractProducts(
      double[] rows,
      int a,
      int b,
      int stride,
      int[] keys,
      int from,
      int to,
      int[] offsets,
      double[] matrix) {
    for (int key = from, right = b; key < to; key++, right += stride) {
      int block = offsets[keys[key]];
      DoubleVector head0 = at(rows, right).neg();
      DoubleVector head1 = at(rows, right + 6).neg();
      DoubleVector head2 = at(rows, right + 12).neg();
      DoubleVector tail0 = at(rows, right + 2).neg();
      DoubleVector tail1 = at(rows, right + 8).neg();
      DoubleVector tail2 = at(rows, right + 14).neg();
      for (int i = 0; i < 6; i++, block += 6) {
        DoubleVector first = all(rows[a + i]);
        DoubleVector second = all(rows[a + 6 + i]);
        DoubleVector third = all(rows[a + 12 + i]);
        DoubleVector head =
            third.fma(head2, second.fma(head1, first.fma(head0, at(matrix, block))));
        DoubleVector tail =
            third.fma(tail2, second.fma(tail1, first.fma(tail0, at(matrix, block + 2))));
        head.intoArray(matrix, block);
        tail.intoArray(matrix, block + 2);
      }
    }
  }
}
