package dev.trisync.internal.solver;

import dev.trisync.internal.Groups;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.IntStream;

/**
 * The low-frequency modes of a scene, as a similarity for each small group of nearby cameras. They
 * are what the diagonal blocks cannot precondition, and are few enough to be solved for exactly.
 * With them, the iterations of {@link ConjugateGradients} hardly grow with the scene.
 */
final class CoarseSpace implements AutoCloseable {
  /** A rotation, a translation and a scale. */
  private static final int MODES = 7;

  private static final int BLOCK = NormalEquations.BLOCK;
  private static final int LEAST_GROUP = 8;

  /** More groups than this would not be cheap to factor, if all were tied to all. */
  private static final int MOST_DENSE_GROUPS = 128;

  private static final int MOST_TIES = 32;

  /**
   * A shared lens sizes the scene with it, so up to this many blocks that are no poses get a group
   * each.
   */
  private static final int MOST_SHARED = 32;

  /** A group of cameras that coincide has no scale. */
  private static final double RIDGE = 1e-12;

  private final BlockPattern fine;
  private final Workers workers;

  /** Each block's group, or -1 if it is in none. */
  private final int[] groupOf;

  private final Groups members;

  /** For each block, its six unknowns under each of its group's modes. */
  private final double[] modes;

  /** Each group's ties to those before it, and itself. */
  private final BlockPattern ties;

  private final NormalEquations equations;
  private final LinearSolver solver;

  /**
   * The poses are those of the pattern's blocks; a block that is no pose has one that is not
   * finite.
   */
  CoarseSpace(BlockPattern fine, List<Pose> poses, Workers workers) {
    this.fine = fine;
    this.workers = workers;
    groupOf = new int[fine.size()];
    int[] placed = IntStream.range(0, fine.size()).filter(at -> poses.get(at).isFinite()).toArray();
    int[] shared =
        IntStream.range(0, fine.size())
            .filter(at -> !poses.get(at).isFinite() && fine.size() - placed.length <= MOST_SHARED)
            .toArray();
    BlockPattern found;
    int size = LEAST_GROUP;
    do {
      Arrays.fill(groupOf, -1);
      for (int at = 0; at < shared.length; at++) {
        groupOf[shared[at]] = at;
      }
      found = ties(cut(placed, poses, size, shared.length));
      size *= 2;
    } while (found.size() > MOST_DENSE_GROUPS && found.columns.length > MOST_TIES * found.size());
    ties = found;
    members = Groups.of(ties.size(), groupOf);
    modes = new double[BLOCK * MODES * fine.size()];
    for (int group = 0; group < ties.size(); group++) {
      int[] own = members.of(group);
      Arrays.stream(own)
          .forEach(block -> writeModes(block, poses.get(block), poses.get(own[0]).centre()));
    }
    BlockPattern pattern = coarsePattern();
    equations = new NormalEquations(pattern);
    solver = LinearSolver.exact(pattern, workers);
  }

  /**
   * Halves some blocks along their longest axis, numbers the groups, and returns the next number.
   */
  private int cut(int[] blocks, List<Pose> poses, int size, int first) {
    if (blocks.length <= size) {
      Arrays.stream(blocks).forEach(block -> groupOf[block] = first);
      return first + 1;
    }
    double[] widest = {};
    double width = -1;
    for (int axis = 0; axis < 3; axis++) {
      double[] places = new double[blocks.length];
      for (int at = 0; at < places.length; at++) {
        places[at] = poses.get(blocks[at]).centre().get(axis);
      }
      double spread = Quantiles.of(places, 0.9) - Quantiles.of(places, 0.1);
      widest = spread > width ? places : widest;
      width = Math.max(width, spread);
    }
    int[] order = Arrays.stream(Quantiles.falling(widest)).map(at -> blocks[at]).toArray();
    int half = (order.length + size) / (2 * size) * size;
    return cut(
        Arrays.copyOfRange(order, half, order.length),
        poses,
        size,
        cut(Arrays.copyOf(order, half), poses, size, first));
  }

  private BlockPattern ties(int groups) {
    List<int[]> tied = new ArrayList<>();
    for (int row = 0; row < fine.size(); row++) {
      for (int at = fine.starts[row]; at < fine.starts[row + 1]; at++) {
        if (groupOf[row] >= 0 && groupOf[fine.columns[at]] >= 0) {
          tied.add(new int[] {groupOf[row], groupOf[fine.columns[at]]});
        }
      }
    }
    return BlockPattern.of(groups, tied);
  }

  private void writeModes(int block, Pose pose, Vec3 origin) {
    Vec3 arm = pose.centre().minus(origin);
    int at = BLOCK * MODES * block;
    if (!pose.isFinite()) {
      for (int mode = 0; mode < BLOCK; mode++) {
        modes[at + (BLOCK + 1) * mode] = 1;
      }
      return;
    }
    for (int axis = 0; axis < 3; axis++) {
      pose.rotation().column(axis).times(-1).copyTo(modes, at + BLOCK * axis);
      Mat3.IDENTITY.row(axis).cross(arm).copyTo(modes, at + BLOCK * axis + 3);
      modes[at + BLOCK * (3 + axis) + 3 + axis] = 1;
    }
    arm.copyTo(modes, at + BLOCK * 6 + 3);
  }

  /** The groups' modes follow one another, so each group straddles two blocks of six. */
  private BlockPattern coarsePattern() {
    List<int[]> cliques = new ArrayList<>();
    for (int group = 0; group < ties.size(); group++) {
      for (int other : ties.rows().of(group)) {
        cliques.add(
            new int[] {
              MODES * group / BLOCK,
              MODES * group / BLOCK + 1,
              MODES * other / BLOCK,
              MODES * other / BLOCK + 1
            });
      }
    }
    return BlockPattern.of((MODES * ties.size() + BLOCK - 1) / BLOCK, cliques);
  }

  /**
   * Projects a matrix with given diagonal blocks, and factors that. False if it is not positive.
   */
  boolean factor(NormalEquations matrix, double[][] diagonals) {
    List<Map<Integer, double[]>> halves =
        workers.map(ties.size(), group -> project(group, matrix, diagonals));
    equations.clear();
    for (int group = 0; group < halves.size(); group++) {
      for (Map.Entry<Integer, double[]> tie : halves.get(group).entrySet()) {
        addBothWays(MODES * group, MODES * tie.getKey(), tie.getValue());
      }
    }
    return solver.solve(equations, RIDGE) != null;
  }

  /** The stored blocks of a group's rows, between its modes and each other group's. */
  private Map<Integer, double[]> project(int group, NormalEquations matrix, double[][] diagonals) {
    Map<Integer, double[]> sums = new TreeMap<>();
    double[] half = new double[BLOCK];
    for (int row : members.of(group)) {
      for (int at = fine.starts[row]; at < fine.starts[row + 1]; at++) {
        int column = fine.columns[at];
        if (groupOf[column] < 0) {
          continue;
        }
        double[] sum = sums.computeIfAbsent(groupOf[column], unused -> new double[MODES * MODES]);
        double[] values = column == row ? diagonals[row] : matrix.matrix;
        int first = column == row ? 0 : NormalEquations.AREA * at;
        for (int right = 0; right < MODES; right++) {
          for (int i = 0; i < BLOCK; i++) {
            half[i] = (column == row ? 0.5 : 1) * dot(values, first + BLOCK * i, column, right);
          }
          for (int left = 0; left < MODES; left++) {
            sum[MODES * left + right] += dot(half, 0, row, left);
          }
        }
      }
    }
    return sums;
  }

  /** The product of six numbers with one mode of a block. */
  private double dot(double[] x, int at, int block, int mode) {
    int m = BLOCK * (MODES * block + mode);
    return (x[at] * modes[m] + x[at + 1] * modes[m + 1] + x[at + 2] * modes[m + 2])
        + (x[at + 3] * modes[m + 3] + x[at + 4] * modes[m + 4] + x[at + 5] * modes[m + 5]);
  }

  private void addBothWays(int firstRow, int firstColumn, double[] values) {
    for (int at = 0; at < values.length; at++) {
      add(firstRow + at / MODES, firstColumn + at % MODES, values[at]);
      add(firstColumn + at % MODES, firstRow + at / MODES, values[at]);
    }
  }

  private void add(int row, int column, double value) {
    if (column / BLOCK <= row / BLOCK) {
      equations
              .matrix[
              equations.offset(row / BLOCK, column / BLOCK)
                  + BLOCK * (row % BLOCK)
                  + column % BLOCK] +=
          value;
    }
  }

  /** Adds the modes that solve for a right side. */
  void addSolution(double[] rightSide, double[] x) {
    double[] gradient = new double[equations.rightSide.length];
    for (int block = 0; block < groupOf.length; block++) {
      for (int mode = 0; mode < MODES && groupOf[block] >= 0; mode++) {
        gradient[MODES * groupOf[block] + mode] += dot(rightSide, BLOCK * block, block, mode);
      }
    }
    addModes(solver.solveAgain(gradient), x);
  }

  /** Adds Gaussian modes, whose covariance is the inverse of their matrix. */
  void addSample(SplittableRandom random, double[] x) {
    addModes(solver.sample(random), x);
  }

  private void addModes(double[] sizes, double[] x) {
    for (int block = 0; block < groupOf.length; block++) {
      for (int mode = 0; mode < MODES && groupOf[block] >= 0; mode++) {
        double size = sizes[MODES * groupOf[block] + mode];
        for (int i = 0, m = BLOCK * (MODES * block + mode); i < BLOCK; i++) {
          x[BLOCK * block + i] += size * modes[m + i];
        }
      }
    }
  }

  @Override
  public void close() {
    solver.close();
  }
}
