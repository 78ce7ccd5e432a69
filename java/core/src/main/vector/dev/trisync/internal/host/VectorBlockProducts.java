package dev.trisync.internal.host;

import dev.trisync.internal.lanes.BlockKernels;
import jdk.incubator.vector.DoubleVector;
import jdk.incubator.vector.VectorSpecies;

/**
 * The twins of {@link PlainBlockKernels}. A row of six is a head and a tail of four lanes each,
 * which overlap. Both are loaded before either is stored, so they agree on what they share.
 */
final class VectorBlockProducts implements BlockKernels {
  private static final VectorSpecies<Double> FOUR = DoubleVector.SPECIES_256;
  private static final int TAIL = 2;

  /** Keeps the lanes of a tail that the head lacks. */
  private static final double[] LAST_TWO = {0, 0, 1, 1};

  private static DoubleVector at(double[] array, int index) {
    return DoubleVector.fromArray(FOUR, array, index);
  }

  private static DoubleVector all(double value) {
    return DoubleVector.broadcast(FOUR, value);
  }

  @Override
  public void addGram(double[] rows, int u, int v, int size, double[] matrix, int at, int stride) {
    for (int j = 0; j < size; j += 4) {
      DoubleVector first = at(rows, u + j);
      DoubleVector second = at(rows, v + j);
      for (int i = j, entry = at + (stride + 1) * j; i < size; i++, entry += stride) {
        first
            .mul(all(rows[u + i]))
            .add(second.mul(all(rows[v + i])))
            .add(at(matrix, entry))
            .intoArray(matrix, entry);
      }
    }
  }

  @Override
  public void addCombinations(
      double[] a, int rank, double[] rows, int u, int v, double[] out, int at) {
    for (int r = 0, entry = at; r < rank; r++, entry += 6) {
      DoubleVector first = all(a[r]);
      DoubleVector second = all(a[4 + r]);
      DoubleVector head = at(rows, u).mul(first).add(at(rows, v).mul(second)).add(at(out, entry));
      at(rows, u + TAIL)
          .mul(first)
          .add(at(rows, v + TAIL).mul(second))
          .add(at(out, entry + TAIL))
          .intoArray(out, entry + TAIL);
      head.intoArray(out, entry);
    }
  }

  @Override
  public void subtractProducts(
      double[] rows,
      int a,
      int b,
      int stride,
      int[] keys,
      int count,
      int[] offsets,
      double[] matrix) {
    for (int key = 0, right = b; key < count; key++, right += stride) {
      DoubleVector head0 = at(rows, right);
      DoubleVector head1 = at(rows, right + 6);
      DoubleVector head2 = at(rows, right + 12);
      DoubleVector tail0 = at(rows, right + TAIL);
      DoubleVector tail1 = at(rows, right + 6 + TAIL);
      DoubleVector tail2 = at(rows, right + 12 + TAIL);
      for (int i = 0, entry = offsets[keys[key]]; i < 6; i++, entry += 6) {
        DoubleVector first = all(rows[a + i]);
        DoubleVector second = all(rows[a + 6 + i]);
        DoubleVector third = all(rows[a + 12 + i]);
        DoubleVector head =
            at(matrix, entry).sub(head0.mul(first).add(head1.mul(second)).add(head2.mul(third)));
        at(matrix, entry + TAIL)
            .sub(tail0.mul(first).add(tail1.mul(second)).add(tail2.mul(third)))
            .intoArray(matrix, entry + TAIL);
        head.intoArray(matrix, entry);
      }
    }
  }

  /** Three rows of the blocks at a time, so that the sums stay in sixteen registers. */
  @Override
  public void multiplyBothWays(
      double[] row, int count, int[] columns, int first, int own, double[] x, double[] y) {
    double[] lanes = new double[12];
    for (int i = 0; i < 6; i += 3) {
      DoubleVector across0 = all(x[own + i]);
      DoubleVector across1 = all(x[own + i + 1]);
      DoubleVector across2 = all(x[own + i + 2]);
      DoubleVector sum0 = all(0);
      DoubleVector sum1 = sum0;
      DoubleVector sum2 = sum0;
      for (int block = 0, entry = 6 * i; block < count; block++, entry += 36) {
        int column = columns[first + block];
        DoubleVector head = at(x, column);
        DoubleVector tail = at(x, column + TAIL).mul(at(LAST_TWO, 0));
        DoubleVector head0 = at(row, entry);
        DoubleVector head1 = at(row, entry + 6);
        DoubleVector head2 = at(row, entry + 12);
        DoubleVector tail0 = at(row, entry + TAIL);
        DoubleVector tail1 = at(row, entry + 6 + TAIL);
        DoubleVector tail2 = at(row, entry + 12 + TAIL);
        sum0 = head0.mul(head).add(tail0.mul(tail)).add(sum0);
        sum1 = head1.mul(head).add(tail1.mul(tail)).add(sum1);
        sum2 = head2.mul(head).add(tail2.mul(tail)).add(sum2);
        DoubleVector front =
            at(y, column).add(head0.mul(across0)).add(head1.mul(across1)).add(head2.mul(across2));
        at(y, column + TAIL)
            .add(tail0.mul(across0))
            .add(tail1.mul(across1))
            .add(tail2.mul(across2))
            .intoArray(y, column + TAIL);
        front.intoArray(y, column);
      }
      sum0.intoArray(lanes, 0);
      sum1.intoArray(lanes, 4);
      sum2.intoArray(lanes, 8);
      for (int lane = 0; lane < lanes.length; lane += 4) {
        y[own + i + lane / 4] +=
            (lanes[lane] + lanes[lane + 1]) + (lanes[lane + 2] + lanes[lane + 3]);
      }
    }
  }

  @Override
  public void addProduct(
      double[] a, int at, boolean transposed, double[] b, int from, double[] out, int to) {
    int across = transposed ? WIDE : 1;
    for (int i = 0, entry = to; i < (transposed ? WIDE : 6); i++, entry += WIDE) {
      DoubleVector left = at(out, entry);
      DoubleVector right = at(out, entry + 4);
      for (int k = 0, own = at + (transposed ? i : 6 * i); k < 6; k++, own += across) {
        DoubleVector factor = all(a[own]);
        left = at(b, from + WIDE * k).mul(factor).add(left);
        right = at(b, from + WIDE * k + 4).mul(factor).add(right);
      }
      left.intoArray(out, entry);
      right.intoArray(out, entry + 4);
    }
  }
}
