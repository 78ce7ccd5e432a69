package dev.trisync.internal.host;

import dev.trisync.internal.lanes.LaneKernels;
import dev.trisync.internal.lanes.PlainLaneKernels;
import jdk.incubator.vector.DoubleVector;
import jdk.incubator.vector.VectorSpecies;

/**
 * The twins of {@link PlainLaneKernels}, on four doubles at a time. They round as those do, with no
 * fused operation, so a result is the same to the bit with and without the Vector API.
 */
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
      at(a, i).mul(all(s)).add(all(t)).intoArray(out, i);
    }
  }

  @Override
  public void combine(
      int n, double r, double[] a, double s, double[] b, double t, double[] c, double[] out) {
    for (int i = 0; i < n; i += 4) {
      at(a, i).mul(all(r)).add(at(b, i).mul(all(s))).add(at(c, i).mul(all(t))).intoArray(out, i);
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
      at(b, i).mul(all(s)).mul(at(c, i)).add(at(a, i)).intoArray(out, i);
    }
  }

  @Override
  public void twoProducts(
      int n, double[] a, double[] b, double s, double[] c, double[] d, double[] out) {
    for (int i = 0; i < n; i += 4) {
      at(c, i).mul(all(s)).mul(at(d, i)).add(at(a, i).mul(at(b, i))).intoArray(out, i);
    }
  }

  @Override
  public void threeProducts(
      int n, double[] a, double[] b, double[] c, double[] d, double[] e, double[] f, double[] out) {
    for (int i = 0; i < n; i += 4) {
      at(a, i)
          .mul(at(b, i))
          .add(at(c, i).mul(at(d, i)))
          .add(at(e, i).mul(at(f, i)))
          .intoArray(out, i);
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
      first = shared.mul(at(b, i)).add(first);
      second = shared.mul(at(c, i)).add(second);
      third = shared.mul(at(d, i)).add(third);
    }
    sums[at] += sum(first);
    sums[at + 1] += sum(second);
    sums[at + 2] += sum(third);
  }

  /** In a fixed order, which a reduction does not promise. */
  private static double sum(DoubleVector v) {
    return (v.lane(0) + v.lane(1)) + (v.lane(2) + v.lane(3));
  }
}
