package dev.trisync.internal.sfm.calibration;

import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.internal.CauchyCost;
import dev.trisync.internal.LevenbergMarquardt;
import dev.trisync.internal.Loss;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.pattern.BlockPattern;
import dev.trisync.internal.pattern.Unknowns;
import dev.trisync.internal.sfm.lens.Lenses;
import dev.trisync.internal.solver.LinearSolver;
import dev.trisync.internal.solver.NormalEquations;
import dev.trisync.sfm.Lens;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A start for {@link LensFit}: the focal lengths under which the pairs' fundamental matrices come
 * nearest to essential ones (Mendonça and Cipolla). That is smooth in their logarithms, however far
 * apart they are.
 */
final class EssentialFocals implements LevenbergMarquardt.Stateless<double[]> {
  /** The loss's scale falls through these, as shares by which two singular values differ. */
  private static final double[] SCALES = {0.2, 0.04, 0.01};

  /** Of a prior, beside one pair. */
  private static final double PRIOR_WEIGHT = 0.04;

  private static final double DIFFERENCE = 1e-5;

  private final List<PairEvidence> pairs;
  private final List<LensFit.Prior> priors;

  /** The log focal length of each prior, over the stated one. */
  private final double[] centres;

  private final NormalEquations equations;
  private final LinearSolver solver;
  private double scale;

  private EssentialFocals(List<PairEvidence> all, List<LensFit.Prior> priors, Workers workers) {
    List<Lens> stated = all.get(0).scene().lenses();
    this.priors = priors;
    pairs =
        all.stream()
            .filter(
                pair ->
                    Lenses.isPerspective(stated.get(pair.lens(0)))
                        && Lenses.isPerspective(stated.get(pair.lens(1))))
            .toList();
    centres =
        IntStream.range(0, priors.size())
            .mapToDouble(
                lens ->
                    Math.log(
                        priors.get(lens).free().prior().focalLength()
                            / stated.get(lens).focalLength()))
            .toArray();
    BlockPattern pattern =
        BlockPattern.of(
            centres.length,
            pairs.stream().map(pair -> new int[] {pair.lens(0), pair.lens(1)}).toList());
    equations = new NormalEquations(pattern);
    solver = LinearSolver.of(pattern, 100, () -> Unknowns.UNPLACED, workers);
  }

  /** Of some pairs, each between two lenses. */
  static List<Lens> fit(List<PairEvidence> pairs, List<LensFit.Prior> priors, Workers workers) {
    EssentialFocals problem = new EssentialFocals(pairs, priors, workers);
    double[] offsets = new double[priors.size()];
    try (LinearSolver solver = problem.solver) {
      for (double scale : SCALES) {
        problem.scale = scale;
        offsets = LevenbergMarquardt.minimize(problem, offsets, 10, 1e-3);
      }
    }
    List<Lens> lenses = new ArrayList<>();
    for (LensFit.Prior prior : priors) {
      lenses.add(
          prior.free().moved(prior.free().prior(), new double[] {offsets[lenses.size()], 0}, 0));
    }
    return lenses;
  }

  /** {@code 2 E E^T E - E} at unit norm, with the lens of one side nudged. */
  private Mat3 defect(PairEvidence pair, double[] offsets, int nudged) {
    IntToDoubleFunction logFocal =
        side ->
            centres[pair.lens(side)] + offsets[pair.lens(side)] + (nudged == side ? DIFFERENCE : 0);
    Mat3 e = pair.withFocalScaled(logFocal.applyAsDouble(0), logFocal.applyAsDouble(1));
    e = e.times(1 / e.norm());
    return e.times(e.transpose()).times(e).times(2).minus(e);
  }

  @Override
  public double cost(double[] offsets) {
    CauchyCost cost = new CauchyCost(scale);
    pairs.forEach(pair -> cost.add(Math.pow(defect(pair, offsets, -1).norm(), 2)));
    return cost.sum()
        + PRIOR_WEIGHT
            * scale
            * scale
            * IntStream.range(0, offsets.length)
                .mapToDouble(
                    lens -> Math.log1p(Math.pow(offsets[lens] / priors.get(lens).deviation(), 2)))
                .sum();
  }

  @Override
  public double @Nullable [] step(double[] offsets, double damping) {
    equations.clear(Workers.SERIAL);
    for (PairEvidence pair : pairs) {
      Mat3 defect = defect(pair, offsets, -1);
      double[] jacobian = new double[9 * 2 * BLOCK];
      for (int side = 0; side < 2; side++) {
        double[] slopes = defect(pair, offsets, side).minus(defect).times(1 / DIFFERENCE).toArray();
        for (int row = 0; row < 9 && priors.get(pair.lens(side)).free().count() > 0; row++) {
          jacobian[BLOCK * (2 * row + side)] = slopes[row];
        }
      }
      double[] weights = new double[9];
      Arrays.fill(weights, Loss.cauchy(defect.dot(defect) / (scale * scale)));
      equations.addSquares(
          new int[] {pair.lens(0), pair.lens(1)}, jacobian, defect.toArray(), weights);
    }
    for (int lens = 0; lens < offsets.length; lens++) {
      double slope =
          Math.sqrt(PRIOR_WEIGHT) * scale / Math.hypot(priors.get(lens).deviation(), offsets[lens]);
      equations.addSquare(
          new int[] {lens}, Arrays.copyOf(new double[] {slope}, BLOCK), slope * offsets[lens]);
    }
    double[] step = solver.solve(equations, damping);
    return step == null
        ? null
        : IntStream.range(0, offsets.length)
            .mapToDouble(lens -> offsets[lens] + Math.max(-1, Math.min(1, step[BLOCK * lens])))
            .toArray();
  }
}
