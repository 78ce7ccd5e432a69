package dev.trisync.internal.solver;

import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.internal.Groups;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Cholesky;
import java.util.Objects;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/**
 * The inverses of a matrix's diagonal cells. A cell is one block or, as a focal length trades
 * against the distance, a pose with its own lens.
 */
final class BlockJacobi {
  private final Groups cells;
  private final Workers workers;

  /** For each cell: its Cholesky factor, and its inverse. */
  private final double[][] factors;

  private final double[][] inverses;

  BlockJacobi(Groups cells, Workers workers) {
    this.cells = cells;
    this.workers = workers;
    factors = new double[cells.starts().length - 1][];
    inverses = new double[factors.length][];
  }

  /**
   * False if a cell is not positive definite.
   *
   * @param stored has the other blocks, where a cell has several
   */
  boolean invert(double[][] diagonals, @Nullable NormalEquations stored) {
    return workers.sumRanges(
            factors.length,
            (from, to) -> {
              int failures = 0;
              for (int cell = from; cell < to; cell++) {
                failures += invert(cell, diagonals, stored) ? 0 : 1;
              }
              return failures;
            })
        == 0;
  }

  private boolean invert(int cell, double[][] diagonals, @Nullable NormalEquations stored) {
    int[] blocks = cells.of(cell);
    int side = BLOCK * blocks.length;
    double[] factor = new double[side * side];
    for (int i = 0; i < side; i++) {
      for (int j = 0; j <= i; j++) {
        factor[side * i + j] =
            i / BLOCK == j / BLOCK
                ? diagonals[blocks[i / BLOCK]][BLOCK * (i % BLOCK) + j % BLOCK]
                : Objects.requireNonNull(stored)
                    .get(
                        BLOCK * blocks[i / BLOCK] + i % BLOCK,
                        BLOCK * blocks[j / BLOCK] + j % BLOCK);
      }
    }
    factors[cell] = factor;
    inverses[cell] = new double[side * side];
    boolean positive = Cholesky.factor(factor, side);
    for (int i = 0; i < side && positive; i++) {
      inverses[cell][(side + 1) * i] = 1;
      Cholesky.solve(factor, side, inverses[cell], side * i);
    }
    return positive;
  }

  /** The product of the inverses with x. */
  double[] solve(double[] x) {
    double[] y = new double[x.length];
    workers.forEachRange(
        factors.length,
        ConjugateGradients.ROWS_PER_TASK,
        (from, to) -> {
          for (int cell = from; cell < to; cell++) {
            int side = BLOCK * cells.size(cell);
            for (int a = 0, first = cells.starts()[cell]; a < cells.size(cell); a++) {
              for (int b = 0; b < cells.size(cell); b++) {
                addProduct(
                    inverses[cell],
                    BLOCK * (side * a + b),
                    side,
                    x,
                    BLOCK * cells.items()[first + b],
                    y,
                    BLOCK * cells.items()[first + a]);
              }
            }
          }
        });
    return y;
  }

  /** A Gaussian vector whose covariance is the cells themselves. */
  double[] draw(SplittableRandom random) {
    double[] x = new double[BLOCK * cells.items().length];
    for (int cell = 0; cell < factors.length; cell++) {
      int side = BLOCK * cells.size(cell);
      for (int column = 0; column < side; column++) {
        double draw = random.nextGaussian();
        for (int row = column; row < side; row++) {
          x[BLOCK * cells.items()[cells.starts()[cell] + row / BLOCK] + row % BLOCK] +=
              factors[cell][side * row + column] * draw;
        }
      }
    }
    return x;
  }

  /** Adds the product of a 6x6 part of a row-major matrix with six entries of x to six of y. */
  static void addProduct(
      double[] m, int corner, int stride, double[] x, int from, double[] y, int to) {
    for (int i = 0, e = corner; i < BLOCK; i++, e += stride) {
      y[to + i] +=
          (m[e] * x[from] + m[e + 1] * x[from + 1] + m[e + 2] * x[from + 2])
              + (m[e + 3] * x[from + 3] + m[e + 4] * x[from + 4] + m[e + 5] * x[from + 5]);
    }
  }
}
