package dev.trisync.internal.host;

import dev.trisync.internal.backend.ScaleSums;
import java.util.Arrays;

/** A strip in scalar double precision: the twin of the vector one. */
final class PlainStrip implements Strip {
  private final NativeArray tensor;
  private final double[][] cameras;
  private final int side;

  /** Three horizontal slices, each with three fibres end to end. */
  private final double[][] measured;

  private final double[][] low;
  private final float[] scratch;

  /**
   * For each block: {@code <X, L>}, {@code <X, X>}, its factor, and its new distance from L
   * squared.
   */
  private final double[] products;

  private final double[] squares;
  private final double[] keep;
  private final double[] misfits;

  PlainStrip(NativeArray tensor, double[][] cameras) {
    this.tensor = tensor;
    this.cameras = cameras;
    side = cameras[0].length;
    measured = new double[3][3 * side];
    low = new double[3][3 * side];
    scratch = new float[3 * side];
    products = new double[side / 3];
    squares = new double[side / 3];
    keep = new double[side / 3];
    misfits = new double[side / 3];
  }

  @Override
  public ScaleSums update(long start, double[] planes, boolean[] observed) {
    read(start, planes);
    for (int k = 0; k < keep.length; k++) {
      squares[k] = observed[k] ? squares[k] : 0;
      keep[k] = squares[k] > 0 ? products[k] / squares[k] : 0;
    }
    write(start, observed);
    int blocks = 0;
    double scales = 0;
    double scaleSquares = 0;
    double misfit = 0;
    for (int k = 0; k < keep.length; k++) {
      if (squares[k] > 0) {
        blocks++;
        scales += Math.sqrt(keep[k] * products[k]);
        scaleSquares += keep[k] * products[k];
        misfit += misfits[k];
      }
    }
    return new ScaleSums(blocks, scales, scaleSquares, scaleSquares + misfit, misfit);
  }

  private void read(long start, double[] planes) {
    Arrays.fill(products, 0);
    Arrays.fill(squares, 0);
    for (int w = 0; w < 3; w++) {
      tensor.read(start + (long) w * side * side, measured[w], scratch);
      Arrays.fill(low[w], 0);
      for (int q = 0; q < 3; q++) {
        for (int rank = 0; rank < cameras.length; rank++) {
          add(planes[(3 * w + q) * cameras.length + rank], cameras[rank], low[w], q * side);
        }
        for (int k = 0; k < products.length; k++) {
          products[k] += Slab.dot(measured[w], q * side + 3 * k, low[w], q * side + 3 * k);
          squares[k] += Slab.dot(measured[w], q * side + 3 * k, measured[w], q * side + 3 * k);
        }
      }
    }
  }

  private static void add(double factor, double[] row, double[] sum, int offset) {
    for (int at = 0; at < row.length; at++) {
      sum[offset + at] += factor * row[at];
    }
  }

  private void write(long start, boolean[] observed) {
    Arrays.fill(misfits, 0);
    for (int w = 0; w < 3; w++) {
      double[] x = measured[w];
      double[] l = low[w];
      for (int fibre = 0; fibre < x.length; fibre += side) {
        for (int k = 0; k < keep.length; k++) {
          for (int at = fibre + 3 * k; at < fibre + 3 * k + 3; at++) {
            x[at] = observed[k] ? keep[k] * x[at] : l[at];
            misfits[k] += (x[at] - l[at]) * (x[at] - l[at]);
          }
        }
      }
      tensor.write(start + (long) w * side * side, x, scratch);
    }
  }
}
