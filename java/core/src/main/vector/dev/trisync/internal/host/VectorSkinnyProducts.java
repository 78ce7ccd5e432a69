package dev.trisync.internal.host;

import static dev.trisync.internal.host.Vectors.WIDTH;
import static dev.trisync.internal.host.Vectors.load;
import static dev.trisync.internal.host.Vectors.spread;

import dev.trisync.internal.backend.Matrix;
import java.util.Arrays;
import jdk.incubator.vector.FloatVector;

/** Takes a camera's three fibres at a time into the first cache, and uses them up there. */
final class VectorSkinnyProducts implements SkinnyProducts {
  private static final int FIBRES = 3;

  /** The columns that one loop takes. */
  private static final int COLUMNS = 4;

  /** The coordinates of this many fibres are written at once. */
  private static final int RUN = 64 * FIBRES;

  private final NativeArray memory;
  private final Matrix data;
  private final int columns;

  /** The length of a fibre, padded with zeros to whole vectors. */
  private final int stride;

  private final float[] basis;
  private final float[] gram;
  private final float[] fibres;
  private final float[] terms = new float[FIBRES * COLUMNS * WIDTH];

  /** Of the fibres at hand, column after column. */
  private final float[] coordinates = new float[FIBRES * MOST_COLUMNS];

  VectorSkinnyProducts(NativeArray memory, Matrix data, double[] basisColumns) {
    this.memory = memory;
    this.data = data;
    columns = basisColumns.length / data.rows();
    stride = (data.rows() + WIDTH - 1) / WIDTH * WIDTH;
    basis = new float[(columns + COLUMNS - 1) / COLUMNS * COLUMNS * stride];
    gram = new float[basis.length];
    fibres = new float[FIBRES * stride];
    for (int at = 0; at < basisColumns.length; at++) {
      basis[at / data.rows() * stride + at % data.rows()] = (float) basisColumns[at];
    }
  }

  @Override
  public void project(int from, int to, NativeArray out, Matrix where) {
    float[] run = new float[columns * RUN];
    for (int start = from; start < to; start += RUN) {
      int end = Math.min(to, start + RUN);
      for (int fibre = start; fibre < end; fibre += FIBRES) {
        read(fibre, end, 0);
        findCoordinates(fibres, 0, 0);
        for (int column = 0; column < columns; column++) {
          System.arraycopy(coordinates, FIBRES * column, run, RUN * column + fibre - start, FIBRES);
        }
      }
      for (int column = 0; column < columns; column++) {
        out.write(where.index(column, start), run, RUN * column, end - start);
      }
    }
  }

  @Override
  public double[] contractSkew(int slice) {
    int side = data.rows();
    double[] upper = new double[columns * columns];
    for (int row = 0; row < side; row += FIBRES) {
      int from = row / WIDTH * WIDTH;
      read(side * slice + row, side * (slice + 1), from);
      for (int fibre = 0; fibre < FIBRES; fibre++) {
        for (int at = from; at <= row + fibre && at < side; at++) {
          fibres[stride * fibre + at] = 0;
        }
      }
      findCoordinates(fibres, 0, from);
      for (int s = 0; s < columns; s++) {
        int b = stride * s + row;
        for (int r = 0; r < columns; r++) {
          upper[columns * s + r] +=
              basis[b] * coordinates[FIBRES * r]
                  + basis[b + 1] * coordinates[FIBRES * r + 1]
                  + basis[b + 2] * coordinates[FIBRES * r + 2];
        }
      }
    }
    double[] whole = new double[upper.length];
    Arrays.setAll(whole, at -> upper[at] - upper[at % columns * columns + at / columns]);
    return whole;
  }

  @Override
  public void addToGram(int from, int to) {
    for (int fibre = from; fibre < to; fibre += FIBRES) {
      read(fibre, to, 0);
      addToGram(fibres, 0);
    }
  }

  /** The same for three fibres that are at hand, a stride apart. */
  void addToGram(float[] x, int first) {
    findCoordinates(x, first, 0);
    for (int column = 0; column < columns; column += 2) {
      accumulate(x, first, column);
    }
  }

  @Override
  public Strip strip(double[][] cameras) {
    return new VectorStrip(memory, cameras, this);
  }

  @Override
  public double[] gram() {
    double[] product = new double[columns * data.rows()];
    Arrays.setAll(product, at -> gram[at / data.rows() * stride + at % data.rows()]);
    return product;
  }

  /** Reads the next fibres from some place on. Those past the end are zero. */
  private void read(int first, int end, int from) {
    for (int fibre = 0; fibre < FIBRES; fibre++) {
      if (first + fibre < end) {
        memory.read(
            data.index(from, first + fibre), fibres, stride * fibre + from, data.rows() - from);
      } else {
        Arrays.fill(fibres, stride * fibre, stride * (fibre + 1), 0);
      }
    }
  }

  private void findCoordinates(float[] x, int first, int from) {
    for (int column = 0; column < columns; column += COLUMNS) {
      dots(x, first, from, stride * column);
      for (int at = 0; at < FIBRES * COLUMNS; at++) {
        coordinates[FIBRES * column + at] = Vectors.laneSum(terms, at);
      }
    }
  }

  /** The products of three fibres with four columns, lane by lane. */
  private void dots(float[] x, int first, int from, int column) {
    FloatVector a0 = spread(0);
    FloatVector a1 = a0;
    FloatVector a2 = a0;
    FloatVector b0 = a0;
    FloatVector b1 = a0;
    FloatVector b2 = a0;
    FloatVector c0 = a0;
    FloatVector c1 = a0;
    FloatVector c2 = a0;
    FloatVector d0 = a0;
    FloatVector d1 = a0;
    FloatVector d2 = a0;
    for (int at = from; at < stride; at += WIDTH) {
      FloatVector x0 = load(x, first + at);
      FloatVector x1 = load(x, first + stride + at);
      FloatVector x2 = load(x, first + 2 * stride + at);
      FloatVector v = load(basis, column + at);
      a0 = x0.fma(v, a0);
      a1 = x1.fma(v, a1);
      a2 = x2.fma(v, a2);
      v = load(basis, column + stride + at);
      b0 = x0.fma(v, b0);
      b1 = x1.fma(v, b1);
      b2 = x2.fma(v, b2);
      v = load(basis, column + 2 * stride + at);
      c0 = x0.fma(v, c0);
      c1 = x1.fma(v, c1);
      c2 = x2.fma(v, c2);
      v = load(basis, column + 3 * stride + at);
      d0 = x0.fma(v, d0);
      d1 = x1.fma(v, d1);
      d2 = x2.fma(v, d2);
    }
    store(a0, a1, a2, 0);
    store(b0, b1, b2, 1);
    store(c0, c1, c2, 2);
    store(d0, d1, d2, 3);
  }

  private void store(FloatVector first, FloatVector second, FloatVector third, int column) {
    first.intoArray(terms, WIDTH * FIBRES * column);
    second.intoArray(terms, WIDTH * (FIBRES * column + 1));
    third.intoArray(terms, WIDTH * (FIBRES * column + 2));
  }

  /** Adds the fibres, times their coordinates, to two columns of the Gram product. */
  private void accumulate(float[] x, int first, int column) {
    FloatVector a0 = spread(coordinates[FIBRES * column]);
    FloatVector a1 = spread(coordinates[FIBRES * column + 1]);
    FloatVector a2 = spread(coordinates[FIBRES * column + 2]);
    FloatVector b0 = spread(coordinates[FIBRES * column + 3]);
    FloatVector b1 = spread(coordinates[FIBRES * column + 4]);
    FloatVector b2 = spread(coordinates[FIBRES * column + 5]);
    for (int at = 0; at < stride; at += WIDTH) {
      FloatVector x0 = load(x, first + at);
      FloatVector x1 = load(x, first + stride + at);
      FloatVector x2 = load(x, first + 2 * stride + at);
      int a = stride * column + at;
      x2.fma(a2, x1.fma(a1, x0.fma(a0, load(gram, a)))).intoArray(gram, a);
      x2.fma(b2, x1.fma(b1, x0.fma(b0, load(gram, a + stride)))).intoArray(gram, a + stride);
    }
  }
}
