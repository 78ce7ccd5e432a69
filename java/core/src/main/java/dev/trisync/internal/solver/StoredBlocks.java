package dev.trisync.internal.solver;

import static dev.trisync.internal.solver.NormalEquations.AREA;
import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.internal.FlatArrays;
import dev.trisync.internal.Workers;
import java.util.Arrays;
import java.util.List;

/** The matrix of some normal equations as an operator. Each stored block is read once. */
record StoredBlocks(NormalEquations equations, Workers workers) implements BlockOperator {
  /** Rows are split into at most this many lanes, whatever the threads, to fix the sums' order. */
  private static final int MOST_LANES = 64;

  @Override
  public double[] diagonal(int row) {
    return Arrays.copyOfRange(
        equations.matrix, equations.offset(row, row), equations.offset(row, row) + AREA);
  }

  @Override
  public double[] offDiagonalTimes(double[] x) {
    BlockPattern pattern = equations.pattern;
    // A lane has a copy of the product, which must cost little beside its blocks.
    int count = Math.max(8, Math.min(MOST_LANES, pattern.columns.length / pattern.size() / 2));
    List<double[]> lanes =
        workers.map(
            count,
            lane -> {
              double[] y = new double[x.length];
              for (int row = lane; row < pattern.size(); row += count) {
                for (int block = pattern.starts[row];
                    block < pattern.starts[row + 1] - 1;
                    block++) {
                  addBothWays(
                      equations.matrix,
                      AREA * block,
                      BLOCK * row,
                      BLOCK * pattern.columns[block],
                      x,
                      y);
                }
              }
              return y;
            });
    lanes.subList(1, count).forEach(y -> FlatArrays.add(1, y, lanes.get(0)));
    return lanes.get(0);
  }

  private static void addBothWays(
      double[] matrix, int at, int row, int column, double[] x, double[] y) {
    double x0 = x[column];
    double x1 = x[column + 1];
    double x2 = x[column + 2];
    double x3 = x[column + 3];
    double x4 = x[column + 4];
    double x5 = x[column + 5];
    double y0 = 0;
    double y1 = 0;
    double y2 = 0;
    double y3 = 0;
    double y4 = 0;
    double y5 = 0;
    for (int i = 0, e = at; i < BLOCK; i++, e += BLOCK) {
      double across = x[row + i];
      y[row + i] +=
          (matrix[e] * x0 + matrix[e + 1] * x1 + matrix[e + 2] * x2)
              + (matrix[e + 3] * x3 + matrix[e + 4] * x4 + matrix[e + 5] * x5);
      y0 += matrix[e] * across;
      y1 += matrix[e + 1] * across;
      y2 += matrix[e + 2] * across;
      y3 += matrix[e + 3] * across;
      y4 += matrix[e + 4] * across;
      y5 += matrix[e + 5] * across;
    }
    y[column] += y0;
    y[column + 1] += y1;
    y[column + 2] += y2;
    y[column + 3] += y3;
    y[column + 4] += y4;
    y[column + 5] += y5;
  }
}
