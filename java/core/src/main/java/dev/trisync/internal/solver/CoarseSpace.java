package dev.trisync.internal.solver;

import static dev.trisync.internal.lanes.BlockKernels.WIDE;
import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.internal.Workers;
import dev.trisync.internal.host.VectorKernels;
import dev.trisync.internal.lanes.BlockKernels;
import dev.trisync.internal.pattern.Aggregates;
import dev.trisync.internal.pattern.BlockPattern;
import dev.trisync.internal.pattern.Unknowns;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.SplittableRandom;

/**
 * The low-frequency modes of a scene, as those of its {@link Aggregates}. They are what the
 * diagonal blocks cannot precondition, and are few enough to be solved for exactly. With them, the
 * iterations of {@link ConjugateGradients} hardly grow with the scene.
 */
final class CoarseSpace implements AutoCloseable {
  /** The groups grow until their factorization costs no more than this many iterations. */
  private static final int AFFORDABLE_ITERATIONS = 30;

  private static final int SQUARE = WIDE * WIDE;
  private static final int GROUPS_PER_TASK = 128;

  private final BlockPattern fine;
  private final Workers workers;
  private final BlockKernels kernels = VectorKernels.blocks();
  private final Aggregates groups;
  private final NormalEquations equations;
  private final LinearSolver solver;

  CoarseSpace(BlockPattern fine, Unknowns unknowns, Workers workers) {
    this.fine = fine;
    this.workers = workers;
    List<LinearSolver> found = new ArrayList<>();
    double affordable = AFFORDABLE_ITERATIONS * LinearSolver.iterationWork(fine);
    groups =
        Aggregates.of(
            fine,
            unknowns,
            tried -> {
              LinearSolver exact =
                  LinearSolver.factoring(tried.coarsePattern(workers), affordable, workers);
              return exact != null && found.add(exact);
            },
            workers);
    BlockPattern pattern = groups.coarsePattern(workers);
    equations = new NormalEquations(pattern);
    solver = found.isEmpty() ? LinearSolver.plain(pattern) : found.get(0);
  }

  /** Projects a matrix under some damping, and factors that. False if it is not positive. */
  boolean factor(NormalEquations matrix, double damping) {
    double[][] halves = new double[groups.count()][];
    workers.forEachWith(
        halves.length,
        () -> new int[halves.length],
        (placeOf, group) -> halves[group] = project(group, matrix, damping, placeOf));
    workers.forEachInChunks(halves.length, group -> store(group, halves));
    return solver.solve(equations, Aggregates.RIDGE) != null;
  }

  /** The stored blocks of a group's rows, between its modes and those of each of its ties. */
  private double[] project(int group, NormalEquations matrix, double damping, int[] placeOf) {
    int[] ties = groups.ties().of(group);
    for (int place = 0; place < ties.length; place++) {
      placeOf[ties[place]] = place;
    }
    double[] sums = new double[SQUARE * ties.length];
    double[] products = new double[Aggregates.AREA * ties.length];
    BitSet touched = new BitSet();
    for (int row : groups.members().of(group)) {
      double[] half = matrix.dampedDiagonal(row, damping);
      Arrays.setAll(half, entry -> half[entry] / 2);
      for (int block = fine.starts[row], at = 0;
          block < fine.starts[row + 1];
          block++, at += half.length) {
        int column = fine.columns[block];
        if (groups.groupOf()[column] >= 0) {
          int place = placeOf[groups.groupOf()[column]];
          touched.set(place);
          kernels.addProduct(
              column == row ? half : matrix.row(row),
              column == row ? 0 : at,
              false,
              groups.modes(),
              Aggregates.AREA * column,
              products,
              Aggregates.AREA * place);
        }
      }
      for (int place = touched.nextSetBit(0); place >= 0; place = touched.nextSetBit(place + 1)) {
        kernels.addProduct(
            groups.modes(),
            Aggregates.AREA * row,
            true,
            products,
            Aggregates.AREA * place,
            sums,
            SQUARE * place);
        Arrays.fill(products, Aggregates.AREA * place, Aggregates.AREA * (place + 1), 0);
      }
      touched.clear();
    }
    return sums;
  }

  /** Writes the rows of a group's modes: its own half, and the transposed half of each tie. */
  private void store(int group, double[][] halves) {
    int modes = groups.modeCount();
    int[] starts = groups.ties().starts();
    for (int tie = starts[group];
        tie < starts[group + 1] && groups.ties().items()[tie] <= group + 1;
        tie++) {
      int other = groups.ties().items()[tie];
      int own = SQUARE * (tie - starts[group]);
      int across =
          SQUARE
              * (Arrays.binarySearch(groups.ties().items(), starts[other], starts[other + 1], group)
                  - starts[other]);
      for (int i = 0, row = modes * group; i < modes; i++, row++) {
        double[] values = equations.row(row / BLOCK);
        int first = modes * other;
        int corner =
            first / BLOCK > row / BLOCK
                ? 0
                : equations.offset(row / BLOCK, first / BLOCK) + BLOCK * (row % BLOCK);
        for (int j = 0, place = first % BLOCK;
            j < modes && (first + j) / BLOCK <= row / BLOCK;
            j++, place++) {
          values[corner + NormalEquations.AREA * (place / BLOCK) + place % BLOCK] =
              halves[group][own + WIDE * i + j] + halves[other][across + WIDE * j + i];
        }
      }
    }
  }

  /** Adds the modes that solve for a right side. */
  void addSolution(double[] rightSide, double[] x) {
    double[] gradient = new double[equations.rightSide.length];
    workers.forEachRange(
        groups.count(),
        GROUPS_PER_TASK,
        (from, to) -> {
          for (int at = groups.members().starts()[from]; at < groups.members().starts()[to]; at++) {
            restrict(groups.members().items()[at], rightSide, gradient);
          }
        });
    addModes(solver.solveAgain(gradient), x);
  }

  private void restrict(int block, double[] rightSide, double[] gradient) {
    double[] modes = groups.modes();
    int first = groups.modeCount() * groups.groupOf()[block];
    int b = BLOCK * block;
    for (int mode = 0, m = Aggregates.AREA * block; mode < groups.modeCount(); mode++, m++) {
      gradient[first + mode] +=
          (modes[m] * rightSide[b]
                  + modes[m + WIDE] * rightSide[b + 1]
                  + modes[m + 2 * WIDE] * rightSide[b + 2])
              + (modes[m + 3 * WIDE] * rightSide[b + 3]
                  + modes[m + 4 * WIDE] * rightSide[b + 4]
                  + modes[m + 5 * WIDE] * rightSide[b + 5]);
    }
  }

  /** Adds Gaussian modes, whose covariance is the inverse of their matrix. */
  void addSample(SplittableRandom random, double[] x) {
    addModes(solver.sample(random), x);
  }

  private void addModes(double[] sizes, double[] x) {
    workers.forEachRange(
        fine.size(),
        ConjugateGradients.ROWS_PER_TASK,
        (from, to) -> {
          double[] modes = groups.modes();
          for (int at = BLOCK * from; at < BLOCK * to; at++) {
            int first = groups.modeCount() * groups.groupOf()[at / BLOCK];
            double sum = 0;
            for (int mode = 0; mode < groups.modeCount() && first >= 0; mode++) {
              sum += modes[WIDE * at + mode] * sizes[first + mode];
            }
            x[at] += sum;
          }
        });
  }

  @Override
  public void close() {
    solver.close();
  }
}
