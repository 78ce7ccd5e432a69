package dev.trisync.internal.solver;

import static dev.trisync.internal.solver.NormalEquations.AREA;
import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.internal.Places;
import dev.trisync.internal.pattern.BlockPattern;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Cholesky factorization within the envelope of a banded order, in plain Java. EJML's sparse one
 * has no ordering, and so fills in completely on a sequence whose images are not in order.
 */
final class EnvelopeCholesky implements LinearSolver {
  private final BlockPattern pattern;

  /** Each block row's place in the order. */
  private final int[] places;

  /** For each place, the first place that its row reaches. */
  private final int[] firsts;

  /** The factor, each row from its first column on. */
  private double[][] rows = {};

  EnvelopeCholesky(BlockPattern pattern, int[] order) {
    this.pattern = pattern;
    places = Places.table(pattern.size(), order);
    firsts = IntStream.range(0, pattern.size()).toArray();
    for (int row = 0; row < pattern.size(); row++) {
      for (int block = pattern.starts[row]; block < pattern.starts[row + 1]; block++) {
        int later = Math.max(places[row], places[pattern.columns[block]]);
        firsts[later] =
            Math.min(firsts[later], Math.min(places[row], places[pattern.columns[block]]));
      }
    }
  }

  /** About the multiply-adds of one factorization. */
  double work() {
    return IntStream.range(0, firsts.length)
        .mapToDouble(place -> AREA * BLOCK / 2.0 * Math.pow(place - firsts[place] + 1, 2))
        .sum();
  }

  private int first(int row) {
    return BLOCK * firsts[row / BLOCK];
  }

  @Override
  public double @Nullable [] solve(NormalEquations equations, double damping) {
    rows = gather(equations, damping);
    for (int row = 0; row < rows.length; row++) {
      double[] own = rows[row];
      int first = first(row);
      for (int column = first; column <= row; column++) {
        int from = Math.max(first, first(column));
        double rest =
            own[column - first]
                - dot(own, from - first, rows[column], from - first(column), column - from);
        if (column == row && !(rest > 0)) {
          return null;
        }
        own[column - first] =
            column == row ? Math.sqrt(rest) : rest / rows[column][column - first(column)];
      }
    }
    return solveAgain(equations.rightSide);
  }

  @Override
  public double[] solveAgain(double[] rightSide) {
    double[] x = new double[rows.length];
    for (int at = 0; at < x.length; at++) {
      x[BLOCK * places[at / BLOCK] + at % BLOCK] = rightSide[at];
    }
    for (int row = 0; row < rows.length; row++) {
      int first = first(row);
      x[row] = (x[row] - dot(rows[row], 0, x, first, row - first)) / rows[row][row - first];
    }
    return substituteBack(x);
  }

  @Override
  public double[] sample(SplittableRandom random) {
    return substituteBack(LinearSolver.gaussians(rows.length, random));
  }

  private double[] substituteBack(double[] x) {
    for (int row = rows.length - 1; row >= 0; row--) {
      x[row] /= rows[row][row - first(row)];
      for (int column = first(row); column < row; column++) {
        x[column] -= rows[row][column - first(row)] * x[row];
      }
    }
    return IntStream.range(0, x.length)
        .mapToDouble(at -> x[BLOCK * places[at / BLOCK] + at % BLOCK])
        .toArray();
  }

  /** The rows of the envelope, each from its first column on. */
  private double[][] gather(NormalEquations equations, double damping) {
    double[][] rows = new double[BLOCK * places.length][];
    Arrays.setAll(rows, row -> new double[row - first(row) + 1]);
    for (int row = 0; row < places.length; row++) {
      double[] diagonal = equations.dampedDiagonal(row, damping);
      for (int block = pattern.starts[row]; block < pattern.starts[row + 1]; block++) {
        int column = pattern.columns[block];
        for (int entry = 0; entry < AREA; entry++) {
          int r = BLOCK * places[row] + entry / BLOCK;
          int c = BLOCK * places[column] + entry % BLOCK;
          int later = Math.max(r, c);
          rows[later][Math.min(r, c) - first(later)] =
              column == row
                  ? diagonal[entry]
                  : equations.row(row)[AREA * (block - pattern.starts[row]) + entry];
        }
      }
    }
    return rows;
  }

  /** In four sums, so that the additions overlap. */
  private static double dot(double[] a, int i, double[] b, int j, int length) {
    double first = 0;
    double second = 0;
    double third = 0;
    double fourth = 0;
    int at = 0;
    for (; at + 3 < length; at += 4) {
      first += a[i + at] * b[j + at];
      second += a[i + at + 1] * b[j + at + 1];
      third += a[i + at + 2] * b[j + at + 2];
      fourth += a[i + at + 3] * b[j + at + 3];
    }
    for (; at < length; at++) {
      first += a[i + at] * b[j + at];
    }
    return first + second + third + fourth;
  }
}
