package dev.trisync.internal.refine;

import dev.trisync.internal.Groups;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.pattern.BlockPattern;
import dev.trisync.internal.solver.BlockOperator;
import dev.trisync.internal.solver.NormalEquations;

/**
 * The normal equations of a {@link PairProblem}, as six numbers for each pair in place of its
 * blocks. With rotations t and translations s in the world's frame, a pair of direction d and
 * length l has the linear residuals {@code t_b - t_a} and {@code (I - d d^T)(s_b - s_a) / l - d x
 * (t_a + t_b) / 2}.
 *
 * <p>Pair p has the ends 2p and 2p + 1. A camera's row is a sum over its ends, so threads own rows.
 */
final class PairEquations implements BlockOperator {
  private static final int BLOCK = NormalEquations.BLOCK;

  /** A pair's slopes start with d. Then come 1 / l, and the weights of the two residuals. */
  private static final int INVERSE_LENGTH = 3;

  private static final int ROTATION_WEIGHT = 4;
  private static final int DIRECTION_WEIGHT = 5;

  private final int[] cameraOf;
  private final int[] starts;
  private final int[] ends;

  /** The camera across from each of {@link #ends}. */
  private final int[] others;

  private final double[] slopes;
  private final double[] residuals;
  private final Workers workers;

  PairEquations(int cameraCount, int[] cameraOf, Workers workers) {
    this.cameraOf = cameraOf;
    this.workers = workers;
    Groups rows = Groups.of(cameraCount, cameraOf, workers);
    starts = rows.starts();
    ends = rows.items();
    others = new int[ends.length];
    for (int at = 0; at < ends.length; at++) {
      others[at] = cameraOf[ends[at] ^ 1];
    }
    slopes = new double[3 * ends.length];
    residuals = new double[3 * ends.length];
  }

  int camera(int end) {
    return cameraOf[end];
  }

  private int size() {
    return starts.length - 1;
  }

  BlockPattern pattern() {
    return BlockPattern.ofRows(
        size(), (row, columns) -> columns.mark(others, starts[row], starts[row + 1]), workers);
  }

  void set(int pair, Vec3 direction, double inverseLength, Vec3 rotation, Vec3 swing) {
    direction.copyTo(slopes, BLOCK * pair);
    slopes[BLOCK * pair + INVERSE_LENGTH] = inverseLength;
    rotation.copyTo(residuals, BLOCK * pair);
    swing.minus(direction.times(direction.dot(swing))).copyTo(residuals, BLOCK * pair + 3);
  }

  /** A pair with no direction has no swing to weigh. */
  void weigh(int pair, double rotation, double swing) {
    slopes[BLOCK * pair + ROTATION_WEIGHT] = rotation;
    slopes[BLOCK * pair + DIRECTION_WEIGHT] = slopes[BLOCK * pair + INVERSE_LENGTH] > 0 ? swing : 0;
  }

  /** Of an end's camera in its pair's differences. */
  private static int sign(int end) {
    return 2 * (end & 1) - 1;
  }

  double[] rightSide() {
    double[] right = new double[BLOCK * size()];
    workers.forEachInChunks(
        size(),
        row -> {
          for (int at = starts[row]; at < starts[row + 1]; at++) {
            int pair = BLOCK * (ends[at] >> 1);
            double rotation = sign(ends[at]) * slopes[pair + ROTATION_WEIGHT];
            double swing = slopes[pair + DIRECTION_WEIGHT];
            for (int axis = 0; axis < 3; axis++) {
              int next = pair + (axis == 2 ? 0 : axis + 1);
              int last = pair + (axis == 0 ? 2 : axis - 1);
              right[BLOCK * row + axis] -=
                  rotation * residuals[pair + axis]
                      + swing
                          / 2
                          * (slopes[next] * residuals[last + 3]
                              - slopes[last] * residuals[next + 3]);
              right[BLOCK * row + 3 + axis] -=
                  sign(ends[at])
                      * swing
                      * slopes[pair + INVERSE_LENGTH]
                      * residuals[pair + 3 + axis];
            }
          }
        });
    return right;
  }

  @Override
  public double[] diagonal(int row) {
    double[] block = new double[BLOCK * BLOCK];
    for (int at = starts[row]; at < starts[row + 1]; at++) {
      addBlock(ends[at], ends[at], block, 0);
    }
    return block;
  }

  /** Writes the equations out, into some of the {@link #pattern}. */
  NormalEquations store(NormalEquations equations) {
    equations.clear(workers);
    System.arraycopy(rightSide(), 0, equations.rightSide, 0, equations.rightSide.length);
    workers.forEachInChunks(
        size(),
        row -> {
          System.arraycopy(
              diagonal(row), 0, equations.row(row), equations.offset(row, row), BLOCK * BLOCK);
          for (int at = starts[row]; at < starts[row + 1]; at++) {
            if (others[at] < row) {
              addBlock(
                  ends[at], ends[at] ^ 1, equations.row(row), equations.offset(row, others[at]));
            }
          }
        });
    return equations;
  }

  /** Adds a pair's block whose rows are one end's and whose columns are another's, or the same. */
  private void addBlock(int rowEnd, int columnEnd, double[] matrix, int at) {
    int pair = BLOCK * (rowEnd >> 1);
    double swing = slopes[pair + DIRECTION_WEIGHT];
    double byRow = sign(rowEnd) * slopes[pair + INVERSE_LENGTH];
    double byColumn = sign(columnEnd) * slopes[pair + INVERSE_LENGTH];
    for (int i = 0; i < 3; i++) {
      matrix[at + 7 * i] += sign(rowEnd) * sign(columnEnd) * slopes[pair + ROTATION_WEIGHT];
      for (int j = 0; j < 3; j++) {
        double across = swing * ((i == j ? 1 : 0) - slopes[pair + i] * slopes[pair + j]);
        matrix[at + BLOCK * i + j] += across / 4;
        matrix[at + BLOCK * (3 + i) + 3 + j] += byRow * byColumn * across;
      }
      int next = i == 2 ? 0 : i + 1;
      int last = 3 - i - next;
      double cross = swing / 2 * slopes[pair + i];
      matrix[at + BLOCK * last + 3 + next] += byColumn * cross;
      matrix[at + BLOCK * next + 3 + last] -= byColumn * cross;
      matrix[at + BLOCK * (3 + last) + next] -= byRow * cross;
      matrix[at + BLOCK * (3 + next) + last] += byRow * cross;
    }
  }

  @Override
  public double[] offDiagonalTimes(double[] x) {
    double[] y = new double[x.length];
    workers.forEachInChunks(size(), row -> multiplyRow(row, x, y));
    return y;
  }

  private void multiplyRow(int row, double[] x, double[] y) {
    double rx = 0;
    double ry = 0;
    double rz = 0;
    double tx = 0;
    double ty = 0;
    double tz = 0;
    for (int at = starts[row]; at < starts[row + 1]; at++) {
      int pair = BLOCK * (ends[at] >> 1);
      int other = BLOCK * others[at];
      double dx = slopes[pair];
      double dy = slopes[pair + 1];
      double dz = slopes[pair + 2];
      double reach = sign(ends[at]) * slopes[pair + INVERSE_LENGTH];
      double along = dx * x[other + 3] + dy * x[other + 4] + dz * x[other + 5];
      // The weighted swing that the other camera's step causes.
      double weight = slopes[pair + DIRECTION_WEIGHT];
      double ex =
          weight
              * (reach * (along * dx - x[other + 3])
                  - 0.5 * (dy * x[other + 2] - dz * x[other + 1]));
      double ey =
          weight
              * (reach * (along * dy - x[other + 4]) - 0.5 * (dz * x[other] - dx * x[other + 2]));
      double ez =
          weight
              * (reach * (along * dz - x[other + 5]) - 0.5 * (dx * x[other + 1] - dy * x[other]));
      double rotation = slopes[pair + ROTATION_WEIGHT];
      rx += 0.5 * (dy * ez - dz * ey) - rotation * x[other];
      ry += 0.5 * (dz * ex - dx * ez) - rotation * x[other + 1];
      rz += 0.5 * (dx * ey - dy * ex) - rotation * x[other + 2];
      tx += reach * ex;
      ty += reach * ey;
      tz += reach * ez;
    }
    new Vec3(rx, ry, rz).copyTo(y, BLOCK * row);
    new Vec3(tx, ty, tz).copyTo(y, BLOCK * row + 3);
  }
}
