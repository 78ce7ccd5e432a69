package dev.trisync.internal.host;

import static dev.trisync.internal.host.Vectors.WIDTH;
import static dev.trisync.internal.host.Vectors.load;
import static dev.trisync.internal.host.Vectors.spread;

import java.util.Arrays;
import jdk.incubator.vector.FloatVector;

/** {@link PlainStrip} in single precision, with vectors that run along the fibres. */
final class VectorStrip implements Strip {
  private final NativeArray tensor;
  private final int side;

  /** The length of a fibre, padded with zeros to whole vectors. */
  private final int stride;

  /** The rows of the cameras, padded with zeros to a multiple of four. */
  private final float[] cameras;

  private final int rank;
  private final float[] coefficients;
  private final float[] measured;
  private final float[] low;

  /** One number for each place along the fibres. */
  private final float[] first;

  private final float[] second;
  private final float[] third;

  VectorStrip(NativeArray tensor, double[][] rows) {
    this.tensor = tensor;
    side = rows[0].length;
    stride = (side + WIDTH - 1) / WIDTH * WIDTH;
    rank = rows.length;
    coefficients = new float[(rank + 3) / 4 * 4];
    cameras = new float[coefficients.length * stride];
    for (int row = 0; row < rank; row++) {
      for (int at = 0; at < side; at++) {
        cameras[stride * row + at] = (float) rows[row][at];
      }
    }
    measured = new float[9 * stride];
    low = new float[9 * stride];
    first = new float[stride];
    second = new float[stride];
    third = new float[stride];
  }

  private long offset(int fibre) {
    return ((long) fibre / 3 * side + fibre % 3) * side;
  }

  @Override
  public void read(long start, double[] planes, double[] products, double[] squares) {
    Arrays.fill(low, 0);
    for (int fibre = 0; fibre < 9; fibre++) {
      tensor.read(start + offset(fibre), measured, stride * fibre, side);
      for (int row = 0; row < rank; row++) {
        coefficients[row] = (float) planes[rank * fibre + row];
      }
      for (int row = 0; row < rank; row += 4) {
        expand(stride * fibre, row);
      }
    }
    multiply();
    sumByBlock(first, products);
    sumByBlock(second, squares);
  }

  /** Adds four rows of the cameras to a low-rank fibre. */
  private void expand(int fibre, int row) {
    FloatVector p0 = spread(coefficients[row]);
    FloatVector p1 = spread(coefficients[row + 1]);
    FloatVector p2 = spread(coefficients[row + 2]);
    FloatVector p3 = spread(coefficients[row + 3]);
    for (int at = 0; at < stride; at += WIDTH) {
      int c = stride * row + at;
      FloatVector sum =
          load(cameras, c).fma(p0, load(cameras, c + stride).fma(p1, load(low, fibre + at)));
      load(cameras, c + 2 * stride)
          .fma(p2, load(cameras, c + 3 * stride).fma(p3, sum))
          .intoArray(low, fibre + at);
    }
  }

  private void multiply() {
    for (int at = 0; at < stride; at += WIDTH) {
      FloatVector product = spread(0);
      FloatVector square = product;
      for (int fibre = 0; fibre < 9; fibre++) {
        FloatVector x = load(measured, stride * fibre + at);
        product = x.fma(load(low, stride * fibre + at), product);
        square = x.fma(x, square);
      }
      product.intoArray(first, at);
      square.intoArray(second, at);
    }
  }

  @Override
  public void write(long start, double[] keep, double[] impute, double[] misfits) {
    spreadByBlock(keep, first);
    spreadByBlock(impute, second);
    update();
    sumByBlock(third, misfits);
    for (int fibre = 0; fibre < 9; fibre++) {
      tensor.write(start + offset(fibre), measured, stride * fibre, side);
    }
  }

  private void update() {
    for (int at = 0; at < stride; at += WIDTH) {
      FloatVector keep = load(first, at);
      FloatVector impute = load(second, at);
      FloatVector misfit = spread(0);
      for (int fibre = 0; fibre < 9; fibre++) {
        FloatVector l = load(low, stride * fibre + at);
        FloatVector x = load(measured, stride * fibre + at).fma(keep, l.mul(impute));
        x.intoArray(measured, stride * fibre + at);
        FloatVector error = x.sub(l);
        misfit = error.fma(error, misfit);
      }
      misfit.intoArray(third, at);
    }
  }

  private static void sumByBlock(float[] fibre, double[] blocks) {
    for (int k = 0; k < blocks.length; k++) {
      blocks[k] = fibre[3 * k] + fibre[3 * k + 1] + fibre[3 * k + 2];
    }
  }

  private static void spreadByBlock(double[] blocks, float[] fibre) {
    for (int k = 0; k < blocks.length; k++) {
      float value = (float) blocks[k];
      fibre[3 * k] = value;
      fibre[3 * k + 1] = value;
      fibre[3 * k + 2] = value;
    }
  }
}
