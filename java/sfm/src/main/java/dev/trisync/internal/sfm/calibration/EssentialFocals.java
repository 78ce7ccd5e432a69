package dev.trisync.internal.sfm.calibration;

import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.internal.CauchyCost;
import dev.trisync.internal.LevenbergMarquardt;
import dev.trisync.internal.Loss;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.solver.BlockPattern;
import dev.trisync.internal.solver.LinearSolver;
import dev.trisync.internal.solver.NormalEquations;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The log focal length of each of many lenses under which the pairs' fundamental matrices come
 * nearest to essential ones (Mendonça and Cipolla). That is smooth in the log focal lengths,
 * however far apart they are.
 */
final class EssentialFocals implements LevenbergMarquardt.Stateless<double[]> {
  /** The loss's scale falls through these, as shares by which two singular values differ. */
  private static final double[] SCALES = {0.2, 0.04, 0.01};

  private static final double START_DEVIATION = 0.5;
  private static final double WIDEST = 5;
  private static final double DIFFERENCE = 1e-5;

  private final List<FocalEvidence> pairs;
  private final double[] start;
  private final BitSet free;
  private final NormalEquations equations;
  private final LinearSolver solver;
  private double scale;

  private EssentialFocals(List<FocalEvidence> pairs, double[] start, BitSet free, Workers workers) {
    this.pairs = pairs;
    this.start = start;
    this.free = free;
    BlockPattern pattern =
        BlockPattern.of(start.length, pairs.stream().map(EssentialFocals::lenses).toList());
    equations = new NormalEquations(pattern);
    solver = LinearSolver.of(pattern, 100, List::of, workers);
  }

  static double[] fit(List<FocalEvidence> pairs, double[] start, BitSet free, Workers workers) {
    EssentialFocals problem = new EssentialFocals(pairs, start, free, workers);
    double[] logFocals = start;
    try (LinearSolver solver = problem.solver) {
      for (double scale : SCALES) {
        problem.scale = scale;
        logFocals = LevenbergMarquardt.minimize(problem, logFocals, 10, 1e-3);
      }
    }
    return logFocals;
  }

  private static int[] lenses(FocalEvidence pair) {
    return IntStream.of(pair.firstLens(), pair.secondLens()).distinct().toArray();
  }

  /** {@code 2 E E^T E - E} at unit norm, with one lens nudged. */
  private static Mat3 defect(FocalEvidence pair, double[] logFocals, int nudged) {
    Mat3 e =
        pair.withFocalScaled(
            logFocals[pair.firstLens()] + (nudged == pair.firstLens() ? DIFFERENCE : 0),
            logFocals[pair.secondLens()] + (nudged == pair.secondLens() ? DIFFERENCE : 0));
    e = e.times(1 / e.norm());
    return e.times(e.transpose()).times(e).times(2).minus(e);
  }

  @Override
  public double cost(double[] logFocals) {
    CauchyCost cost = new CauchyCost(scale);
    pairs.forEach(pair -> cost.add(Math.pow(defect(pair, logFocals, -1).norm(), 2)));
    return cost.sum()
        + free.stream()
            .mapToDouble(lens -> Math.pow(priorSlope() * (logFocals[lens] - start[lens]), 2))
            .sum();
  }

  private double priorSlope() {
    return 0.3 * scale / START_DEVIATION;
  }

  @Override
  public double @Nullable [] step(double[] logFocals, double damping) {
    equations.clear();
    for (FocalEvidence pair : pairs) {
      Mat3 defect = defect(pair, logFocals, -1);
      int[] lenses = lenses(pair);
      double[] jacobian = new double[9 * BLOCK * lenses.length];
      for (int side = 0; side < lenses.length; side++) {
        double[] slopes =
            defect(pair, logFocals, lenses[side]).minus(defect).times(1 / DIFFERENCE).toArray();
        for (int row = 0; row < 9 && free.get(lenses[side]); row++) {
          jacobian[BLOCK * (lenses.length * row + side)] = slopes[row];
        }
      }
      double[] weights = new double[9];
      Arrays.fill(weights, Loss.cauchy(defect.dot(defect) / (scale * scale)));
      equations.addSquares(lenses, jacobian, defect.toArray(), weights);
    }
    free.stream()
        .forEach(
            lens ->
                equations.addSquare(
                    new int[] {lens},
                    Arrays.copyOf(new double[] {priorSlope()}, BLOCK),
                    priorSlope() * (logFocals[lens] - start[lens])));
    double[] step = solver.solve(equations, damping);
    return step == null
        ? null
        : IntStream.range(0, logFocals.length)
            .mapToDouble(
                lens -> Math.max(-WIDEST, Math.min(WIDEST, logFocals[lens] + step[BLOCK * lens])))
            .toArray();
  }
}
