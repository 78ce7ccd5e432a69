package dev.trisync.internal.host;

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

  PlainStrip(NativeArray tensor, double[][] cameras) {
    this.tensor = tensor;
    this.cameras = cameras;
    side = cameras[0].length;
    measured = new double[3][3 * side];
    low = new double[3][3 * side];
    scratch = new float[3 * side];
  }

  @Override
  public void read(long start, double[] planes, double[] products, double[] squares) {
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

  @Override
  public void write(long start, double[] keep, double[] impute, double[] misfits) {
    Arrays.fill(misfits, 0);
    for (int w = 0; w < 3; w++) {
      double[] x = measured[w];
      double[] l = low[w];
      for (int fibre = 0; fibre < x.length; fibre += side) {
        for (int k = 0; k < keep.length; k++) {
          for (int at = fibre + 3 * k; at < fibre + 3 * k + 3; at++) {
            x[at] = keep[k] * x[at] + impute[k] * l[at];
            misfits[k] += (x[at] - l[at]) * (x[at] - l[at]);
          }
        }
      }
      tensor.write(start + (long) w * side * side, x, scratch);
    }
  }
}
