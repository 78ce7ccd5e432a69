package dev.trisync.internal.solver;

import dev.trisync.internal.FlatArrays;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Cholesky;
import dev.trisync.internal.pattern.BlockPattern;
import java.util.Arrays;

/** {@code H x = b} for a symmetric, positive semidefinite H of 6x6 blocks. */
public final class NormalEquations {
  public static final int BLOCK = BlockPattern.BLOCK;

  static final int AREA = BLOCK * BLOCK;

  final BlockPattern pattern;

  /** For each row, its blocks in the lower triangle, each row-major and whole. */
  private final double[][] rows;

  public final double[] rightSide;

  public NormalEquations(BlockPattern pattern) {
    this.pattern = pattern;
    rows = new double[pattern.size()][];
    Arrays.setAll(rows, row -> new double[AREA * pattern.rows().size(row)]);
    rightSide = new double[BLOCK * pattern.size()];
  }

  /** The blocks of a row, to be read or changed. */
  public double[] row(int row) {
    return rows[row];
  }

  /** Where a block with {@code column <= row} starts in its {@link #row}. */
  public int offset(int row, int column) {
    return column == row
        ? rows[row].length - AREA
        : AREA * (pattern.find(row, column) - pattern.starts[row]);
  }

  public void clear(Workers workers) {
    workers.forEachInChunks(rows.length, row -> Arrays.fill(rows[row], 0));
    Arrays.fill(rightSide, 0);
  }

  /**
   * Adds the squares of residuals {@code r + J x}.
   *
   * @param blocks the distinct blocks of unknowns that J's columns belong to
   * @param jacobian row-major, with a row for each residual
   */
  public void addSquares(int[] blocks, double[] jacobian, double[] residuals, double[] weights) {
    for (int a = 0; a < blocks.length; a++) {
      addSquares(blocks, a, jacobian, residuals, weights);
    }
  }

  /** The same in the rows of one of the blocks alone, so that threads can own rows. */
  public void addSquares(
      int[] blocks, int a, double[] jacobian, double[] residuals, double[] weights) {
    int width = BLOCK * blocks.length;
    for (int b = 0; b < blocks.length; b++) {
      int offset = blocks[b] <= blocks[a] ? offset(blocks[a], blocks[b]) : -1;
      for (int i = 0; i < BLOCK && offset >= 0; i++) {
        addRow(jacobian, weights, BLOCK * a + i, BLOCK * b, rows[blocks[a]], offset + BLOCK * i);
      }
    }
    for (int row = 0; row < residuals.length; row++) {
      double gradient = weights[row] * residuals[row];
      for (int i = 0; i < BLOCK; i++) {
        rightSide[BLOCK * blocks[a] + i] -= gradient * jacobian[width * row + BLOCK * a + i];
      }
    }
  }

  /** Adds the products of one of J's columns with six others, in registers. */
  private void addRow(
      double[] jacobian, double[] weights, int column, int others, double[] matrix, int to) {
    int width = jacobian.length / weights.length;
    double s0 = 0;
    double s1 = 0;
    double s2 = 0;
    double s3 = 0;
    double s4 = 0;
    double s5 = 0;
    for (int row = 0, at = others; row < weights.length; row++, at += width) {
      double left = weights[row] * jacobian[width * row + column];
      s0 += left * jacobian[at];
      s1 += left * jacobian[at + 1];
      s2 += left * jacobian[at + 2];
      s3 += left * jacobian[at + 3];
      s4 += left * jacobian[at + 4];
      s5 += left * jacobian[at + 5];
    }
    matrix[to] += s0;
    matrix[to + 1] += s1;
    matrix[to + 2] += s2;
    matrix[to + 3] += s3;
    matrix[to + 4] += s4;
    matrix[to + 5] += s5;
  }

  /** Adds the square of one residual {@code r + slopes . x}. */
  public void addSquare(int[] blocks, double[] slopes, double residual) {
    addSquares(blocks, slopes, new double[] {residual}, new double[] {1});
  }

  /**
   * Adds a symmetric, row-major matrix over the unknowns of some distinct blocks, and its right
   * side.
   */
  public void add(int[] blocks, double[] square, double[] right) {
    int side = BLOCK * blocks.length;
    for (int a = 0; a < blocks.length; a++) {
      for (int b = 0; b < blocks.length; b++) {
        int offset = blocks[b] <= blocks[a] ? offset(blocks[a], blocks[b]) : -1;
        for (int i = 0; i < BLOCK && offset >= 0; i++) {
          for (int j = 0; j < BLOCK; j++) {
            rows[blocks[a]][offset + BLOCK * i + j] +=
                square[side * (BLOCK * a + i) + BLOCK * b + j];
          }
        }
      }
      for (int i = 0; i < BLOCK; i++) {
        rightSide[BLOCK * blocks[a] + i] += right[BLOCK * a + i];
      }
    }
  }

  /** Grows the diagonal by a share, and returns what that added. */
  public double[] damp(double damping) {
    double[] added = new double[rightSide.length];
    for (int at = 0; at < added.length; at++) {
      double[] row = rows[at / BLOCK];
      int entry = row.length - AREA + (BLOCK + 1) * (at % BLOCK);
      added[at] = damping * row[entry];
      row[entry] += added[at];
    }
    return added;
  }

  /** One entry of the symmetric matrix. Its block must be in the pattern. */
  public double get(int row, int column) {
    return row < column
        ? get(column, row)
        : rows[row / BLOCK][
            offset(row / BLOCK, column / BLOCK) + BLOCK * (row % BLOCK) + column % BLOCK];
  }

  /**
   * For one row under some damping, the squares of {@code b - H x} and of b, in the norm of its
   * diagonal block's inverse.
   */
  public double[] squaredRests(int row, double damping, double[] x) {
    double[] rests = new double[2 * BLOCK];
    for (int i = 0, own = BLOCK * row; i < BLOCK; i++, own++) {
      rests[BLOCK + i] = rightSide[own];
      rests[i] = rightSide[own] - damping * get(own, own) * x[own];
    }
    for (int other = 0; other < rows.length; other++) {
      for (int at = pattern.find(Math.max(row, other), Math.min(row, other)) < 0 ? AREA : 0;
          at < AREA;
          at++) {
        rests[at / BLOCK] -=
            get(BLOCK * row + at / BLOCK, BLOCK * other + at % BLOCK)
                * x[BLOCK * other + at % BLOCK];
      }
    }
    double[] factor = dampedDiagonal(row, damping + 1e-9);
    double[] solved = rests.clone();
    if (!Cholesky.factor(factor, BLOCK)) {
      return new double[2];
    }
    Cholesky.solve(factor, BLOCK, solved, 0);
    Cholesky.solve(factor, BLOCK, solved, BLOCK);
    return new double[] {
      FlatArrays.dot(rests, solved, 0, BLOCK), FlatArrays.dot(rests, solved, BLOCK, 2 * BLOCK)
    };
  }

  /**
   * * A diagonal block, with its diagonal grown by a share. An unknown that nothing touches gets 1.
   */
  double[] dampedDiagonal(int row, double damping) {
    return damped(diagonal(row), damping);
  }

  /** A copy of a diagonal block. */
  double[] diagonal(int row) {
    return Arrays.copyOfRange(rows[row], offset(row, row), rows[row].length);
  }

  /** The same in place. */
  static double[] damped(double[] block, double damping) {
    for (int at = 0; at < AREA; at += BLOCK + 1) {
      block[at] = block[at] > 0 ? (1 + damping) * block[at] : 1;
    }
    return block;
  }
}
