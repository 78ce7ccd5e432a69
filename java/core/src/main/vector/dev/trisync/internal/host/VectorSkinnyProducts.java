package dev.trisync.internal.host;

import static dev.trisync.internal.host.Vectors.WIDTH;
import static dev.trisync.internal.host.Vectors.load;
import static dev.trisync.internal.host.Vectors.spread;

import dev.trisync.internal.backend.Matrix;
import java.util.Arrays;
import jdk.incubator.vector.FloatVector;

/** Takes a few fibres at a time into the first cache, and uses them up there. */
final class VectorSkinnyProducts implements SkinnyProducts {
  private static final int FIBRES = 4;

  /** The coordinates of this many fibres are written at once. */
  private static final int RUN = 256;

  private final NativeArray memory;
  private final Matrix data;
  private final int columns;

  /** The length of a fibre, padded with zeros to whole vectors. */
  private final int stride;

  private final float[] basis;
  private final float[] fibres;
  private final float[] coordinates = new float[MOST_COLUMNS * RUN];
  private final float[] terms = new float[8 * WIDTH];

  VectorSkinnyProducts(NativeArray memory, Matrix data, double[] basisColumns) {
    this.memory = memory;
    this.data = data;
    columns = basisColumns.length / data.rows();
    stride = (data.rows() + WIDTH - 1) / WIDTH * WIDTH;
    basis = new float[MOST_COLUMNS * stride];
    fibres = new float[FIBRES * stride];
    for (int at = 0; at < basisColumns.length; at++) {
      basis[at / data.rows() * stride + at % data.rows()] = (float) basisColumns[at];
    }
  }

  @Override
  public void project(int from, int to, NativeArray out, Matrix where) {
    for (int start = from; start < to; start += RUN) {
      int end = Math.min(to, start + RUN);
      for (int fibre = start; fibre < end; fibre += FIBRES) {
        enter(fibre, end, fibre - start);
      }
      for (int column = 0; column < columns; column++) {
        out.write(where.index(column, start), coordinates, RUN * column, end - start);
      }
    }
  }

  @Override
  public double[] timesGram(int from, int to) {
    float[] sums = new float[basis.length];
    for (int fibre = from; fibre < to; fibre += FIBRES) {
      enter(fibre, to, 0);
      for (int column = 0; column < columns; column += 2) {
        accumulate(column, sums);
      }
    }
    double[] product = new double[columns * data.rows()];
    Arrays.setAll(product, at -> sums[at / data.rows() * stride + at % data.rows()]);
    return product;
  }

  /** Reads the next fibres, and puts their coordinates at a place in the run. */
  private void enter(int first, int end, int place) {
    for (int fibre = 0; fibre < FIBRES; fibre++) {
      if (first + fibre < end) {
        memory.read(data.index(0, first + fibre), fibres, stride * fibre, data.rows());
      } else {
        Arrays.fill(fibres, stride * fibre, stride * (fibre + 1), 0);
      }
    }
    for (int column = 0; column < columns; column += 2) {
      dots(column);
      for (int at = 0; at < 2 * FIBRES; at++) {
        coordinates[RUN * (column + at / FIBRES) + place + at % FIBRES] =
            Vectors.laneSum(terms, at);
      }
    }
  }

  /** The products of the fibres with two columns, lane by lane. */
  private void dots(int column) {
    FloatVector a0 = spread(0);
    FloatVector a1 = a0;
    FloatVector a2 = a0;
    FloatVector a3 = a0;
    FloatVector b0 = a0;
    FloatVector b1 = a0;
    FloatVector b2 = a0;
    FloatVector b3 = a0;
    for (int at = 0; at < stride; at += WIDTH) {
      FloatVector a = load(basis, stride * column + at);
      FloatVector b = load(basis, stride * (column + 1) + at);
      FloatVector x = load(fibres, at);
      a0 = x.fma(a, a0);
      b0 = x.fma(b, b0);
      x = load(fibres, stride + at);
      a1 = x.fma(a, a1);
      b1 = x.fma(b, b1);
      x = load(fibres, 2 * stride + at);
      a2 = x.fma(a, a2);
      b2 = x.fma(b, b2);
      x = load(fibres, 3 * stride + at);
      a3 = x.fma(a, a3);
      b3 = x.fma(b, b3);
    }
    a0.intoArray(terms, 0);
    a1.intoArray(terms, WIDTH);
    a2.intoArray(terms, 2 * WIDTH);
    a3.intoArray(terms, 3 * WIDTH);
    b0.intoArray(terms, 4 * WIDTH);
    b1.intoArray(terms, 5 * WIDTH);
    b2.intoArray(terms, 6 * WIDTH);
    b3.intoArray(terms, 7 * WIDTH);
  }

  /** Adds the fibres, times their coordinates, to two columns of the sums. */
  private void accumulate(int column, float[] sums) {
    FloatVector a0 = spread(coordinates[RUN * column]);
    FloatVector a1 = spread(coordinates[RUN * column + 1]);
    FloatVector a2 = spread(coordinates[RUN * column + 2]);
    FloatVector a3 = spread(coordinates[RUN * column + 3]);
    FloatVector b0 = spread(coordinates[RUN * (column + 1)]);
    FloatVector b1 = spread(coordinates[RUN * (column + 1) + 1]);
    FloatVector b2 = spread(coordinates[RUN * (column + 1) + 2]);
    FloatVector b3 = spread(coordinates[RUN * (column + 1) + 3]);
    for (int at = 0; at < stride; at += WIDTH) {
      FloatVector x0 = load(fibres, at);
      FloatVector x1 = load(fibres, stride + at);
      FloatVector x2 = load(fibres, 2 * stride + at);
      FloatVector x3 = load(fibres, 3 * stride + at);
      int a = stride * column + at;
      x3.fma(a3, x2.fma(a2, x1.fma(a1, x0.fma(a0, load(sums, a))))).intoArray(sums, a);
      x3.fma(b3, x2.fma(b2, x1.fma(b1, x0.fma(b0, load(sums, a + stride)))))
          .intoArray(sums, a + stride);
    }
  }
}
