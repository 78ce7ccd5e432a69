package dev.trisync.internal.host;

import static dev.trisync.internal.host.Vectors.WIDTH;
import static dev.trisync.internal.host.Vectors.laneSum;
import static dev.trisync.internal.host.Vectors.load;
import static dev.trisync.internal.host.Vectors.spread;

import dev.trisync.internal.backend.ScaleSums;
import java.util.Arrays;
import jdk.incubator.vector.FloatVector;
import org.jspecify.annotations.Nullable;

/**
 * {@link PlainStrip} in single precision, with vectors that run along the fibres. A block's sum is
 * held at each of its three places, so that no step leaves the vectors.
 */
final class VectorStrip implements Strip {
  /** A place's block reaches this far to either side. */
  private static final int MARGIN = 2;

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
  private final @Nullable VectorSkinnyProducts gram;

  /** With a margin: 1 at the first place of each block, and else 0; and the reverse. */
  private final float[] firsts;

  private final float[] others;

  /** For each place, with a margin: its terms of {@code <X, L>} and {@code <X, X>}. */
  private final float[] products;

  private final float[] squares;

  /** For each place: the factors of X and of L in the new block, and 1 if it counts in the sums. */
  private final float[] keep;

  private final float[] impute;
  private final float[] counts;
  private final float[] sums = new float[4 * WIDTH];
  private double[] planes = {};

  /** Called through a table, so that each is compiled alone. Merged, they box their vectors. */
  private final Runnable[] steps = {
    this::expand, this::multiply, this::sumBlocks, this::scale, this::replace, this::addToGram
  };

  /** With products for the same cameras, it adds each new fibre to their Gram product. */
  VectorStrip(NativeArray tensor, double[][] rows, @Nullable VectorSkinnyProducts gram) {
    this.tensor = tensor;
    this.gram = gram;
    side = rows[0].length;
    stride = (side + WIDTH - 1) / WIDTH * WIDTH;
    rank = rows.length;
    coefficients = new float[(rank + 3) / 4 * 4];
    cameras = new float[coefficients.length * stride];
    firsts = new float[stride + 2 * MARGIN];
    others = new float[firsts.length];
    for (int at = 0; at < firsts.length; at++) {
      firsts[at] = at % 3 == MARGIN ? 1 : 0;
      others[at] = 1 - firsts[at];
    }
    for (int at = 0; at < side; at++) {
      for (int row = 0; row < rank; row++) {
        cameras[stride * row + at] = (float) rows[row][at];
      }
    }
    measured = new float[9 * stride];
    low = new float[9 * stride];
    products = new float[stride + 2 * MARGIN];
    squares = new float[stride + 2 * MARGIN];
    keep = new float[stride];
    impute = new float[stride];
    counts = new float[stride];
  }

  private long offset(int fibre) {
    return ((long) fibre / 3 * side + fibre % 3) * side;
  }

  @Override
  public ScaleSums update(long start, double[] planes, boolean[] observed) {
    for (int k = 0; k < observed.length; k++) {
      impute[3 * k] = impute[3 * k + 1] = impute[3 * k + 2] = observed[k] ? 0 : 1;
    }
    this.planes = planes;
    for (int fibre = 0; fibre < 9; fibre++) {
      tensor.read(start + offset(fibre), measured, stride * fibre, side);
    }
    for (Runnable step : steps) {
      step.run();
    }
    for (int fibre = 0; fibre < 9; fibre++) {
      tensor.write(start + offset(fibre), measured, stride * fibre, side);
    }
    double misfit = laneSum(sums, 3);
    double scaleSquares = laneSum(sums, 2) / 3.0;
    return new ScaleSums(
        Math.rint(laneSum(sums, 0) / 3.0),
        laneSum(sums, 1) / 3.0,
        scaleSquares,
        scaleSquares + misfit,
        misfit);
  }

  private void expand() {
    for (int fibre = 0; fibre < 9; fibre++) {
      for (int row = 0; row < rank; row++) {
        coefficients[row] = (float) planes[rank * fibre + row];
      }
      for (int row = 0; row < rank; row += 4) {
        expand(stride * fibre, row);
      }
    }
  }

  /** Puts four rows of the cameras into a low-rank fibre. All but the first four are added. */
  private void expand(int fibre, int row) {
    FloatVector p0 = spread(coefficients[row]);
    FloatVector p1 = spread(coefficients[row + 1]);
    FloatVector p2 = spread(coefficients[row + 2]);
    FloatVector p3 = spread(coefficients[row + 3]);
    for (int at = 0; at < stride; at += WIDTH) {
      int c = stride * row + at;
      FloatVector sum =
          load(cameras, c)
              .fma(
                  p0,
                  load(cameras, c + stride)
                      .fma(
                          p1,
                          load(cameras, c + 2 * stride)
                              .fma(p2, load(cameras, c + 3 * stride).mul(p3))));
      if (row == 0) {
        sum.intoArray(low, fibre + at);
      } else {
        sum.add(load(low, fibre + at)).intoArray(low, fibre + at);
      }
    }
  }

  private void multiply() {
    Arrays.fill(products, 0);
    Arrays.fill(squares, 0);
    for (int fibre = 0; fibre < 9; fibre += 3) {
      multiply(stride * fibre);
    }
  }

  /** Adds the terms of three fibres. */
  private void multiply(int first) {
    for (int at = 0; at < stride; at += WIDTH) {
      int a = first + at;
      FloatVector x0 = load(measured, a);
      FloatVector x1 = load(measured, a + stride);
      FloatVector x2 = load(measured, a + 2 * stride);
      x0.fma(
              load(low, a),
              x1.fma(
                  load(low, a + stride),
                  x2.fma(load(low, a + 2 * stride), load(products, MARGIN + at))))
          .intoArray(products, MARGIN + at);
      x0.fma(x0, x1.fma(x1, x2.fma(x2, load(squares, MARGIN + at))))
          .intoArray(squares, MARGIN + at);
    }
  }

  private void sumBlocks() {
    sumBlocks(products, keep);
    sumBlocks(squares, counts);
  }

  /** Writes the sum of each place's block. */
  private void sumBlocks(float[] terms, float[] out) {
    for (int at = 0; at < stride; at += WIDTH) {
      int own = MARGIN + at;
      FloatVector before =
          load(terms, own - 2)
              .fma(
                  load(firsts, own - 2),
                  load(terms, own - 1).fma(load(others, own), load(terms, own)));
      load(terms, own + 2)
          .fma(load(firsts, own), load(terms, own + 1).fma(load(others, own + 1), before))
          .intoArray(out, at);
    }
  }

  /** Turns the blocks' sums into their factors. A block that is zero or missing gets none. */
  private void scale() {
    FloatVector blocks = spread(0);
    FloatVector scales = blocks;
    FloatVector scaleSquares = blocks;
    for (int at = 0; at < stride; at += WIDTH) {
      FloatVector product = load(keep, at);
      FloatVector square = load(counts, at);
      FloatVector inverse =
          spread(1).sub(load(impute, at)).div(square.add(spread(Float.MIN_NORMAL)));
      FloatVector factor = product.mul(inverse);
      FloatVector counted = square.mul(inverse);
      factor.intoArray(keep, at);
      counted.intoArray(counts, at);
      FloatVector scaleSquare = factor.mul(product);
      blocks = counted.add(blocks);
      scales = scaleSquare.sqrt().add(scales);
      scaleSquares = scaleSquare.add(scaleSquares);
    }
    blocks.intoArray(sums, 0);
    scales.intoArray(sums, WIDTH);
    scaleSquares.intoArray(sums, 2 * WIDTH);
  }

  private void replace() {
    Arrays.fill(sums, 3 * WIDTH, 4 * WIDTH, 0);
    for (int fibre = 0; fibre < 9; fibre += 3) {
      replace(stride * fibre);
    }
  }

  /** Replaces three fibres, and adds up the squared distance of their counted blocks from L. */
  private void replace(int first) {
    FloatVector misfit = load(sums, 3 * WIDTH);
    for (int at = 0; at < stride; at += WIDTH) {
      FloatVector kept = load(keep, at);
      FloatVector imputed = load(impute, at);
      FloatVector e0 = replace(first + at, kept, imputed);
      FloatVector e1 = replace(first + stride + at, kept, imputed);
      FloatVector e2 = replace(first + 2 * stride + at, kept, imputed);
      misfit = e0.fma(e0, e1.fma(e1, e2.mul(e2))).fma(load(counts, at), misfit);
    }
    misfit.intoArray(sums, 3 * WIDTH);
  }

  private FloatVector replace(int at, FloatVector kept, FloatVector imputed) {
    FloatVector l = load(low, at);
    FloatVector x = load(measured, at).fma(kept, l.mul(imputed));
    x.intoArray(measured, at);
    return x.sub(l);
  }

  private void addToGram() {
    for (int fibre = 0; fibre < 9 && gram != null; fibre += 3) {
      gram.addToGram(measured, stride * fibre);
    }
  }
}
