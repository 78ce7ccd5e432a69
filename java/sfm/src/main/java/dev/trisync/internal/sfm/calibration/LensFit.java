package dev.trisync.internal.sfm.calibration;

import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.internal.LevenbergMarquardt;
import dev.trisync.internal.Workers;
import dev.trisync.internal.pattern.BlockPattern;
import dev.trisync.internal.pattern.Unknowns;
import dev.trisync.internal.sfm.lens.FreeLens;
import dev.trisync.internal.solver.LinearSolver;
import dev.trisync.internal.solver.NormalEquations;
import dev.trisync.sfm.Lens;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The focal lengths and first distortion terms under which calibrated poses fit some pairs best.
 * Each pair's pose is eliminated, so a step is linear in the pairs. Where the matches say little,
 * as when all optical axes meet, the priors prevail.
 */
final class LensFit implements LevenbergMarquardt.Stateless<LensFit.State>, AutoCloseable {
  private static final double DISTORTION_DEVIATION = 0.05;

  /** Of a log focal length. Poses cannot follow a longer one. */
  private static final double LONGEST_STEP = 0.5;

  /** The lenses, and each pair's best pose under them. */
  record State(List<Lens> lenses, List<PairEvidence.Fit> fits) {
    double pairCost() {
      return fits.stream().mapToDouble(PairEvidence.Fit::cost).sum();
    }
  }

  /**
   * What is believed of a lens beforehand. Its tails are heavy, so that matches which clearly
   * disagree overrule it.
   *
   * @param deviation of the log focal length
   */
  record Prior(FreeLens free, double deviation) {}

  private final List<PairEvidence> pairs;
  private final List<int[]> ends;
  private final List<Prior> priors;
  private final Workers workers;

  /** Each pair may be misled by a fault of its own, so the priors weigh as much for each. */
  private final double priorWeight;

  private final NormalEquations equations;
  private final LinearSolver solver;

  /** With the priors numbered by a function of the scene's lenses. */
  LensFit(List<PairEvidence> pairs, IntUnaryOperator priorOf, List<Prior> priors, Workers workers) {
    this.pairs = pairs;
    this.priors = priors;
    this.workers = workers;
    ends =
        pairs.stream()
            .map(
                pair ->
                    new int[] {priorOf.applyAsInt(pair.lens(0)), priorOf.applyAsInt(pair.lens(1))})
            .toList();
    priorWeight =
        Math.max(
            1,
            0.1 * Math.min(EvidenceSample.PAIRS_PER_LENS, pairs.size() / (double) priors.size()));
    BlockPattern pattern = BlockPattern.of(priors.size(), ends);
    equations = new NormalEquations(pattern);
    solver = LinearSolver.of(pattern, 100, () -> Unknowns.UNPLACED, workers);
  }

  /** The state at some lenses. */
  State at(List<Lens> lenses, @Nullable State nearby) {
    PairEvidence.Fit[] fits = new PairEvidence.Fit[pairs.size()];
    workers.forEachWith(
        fits.length,
        PairEvidence::lanes,
        (lanes, at) ->
            fits[at] =
                pairs
                    .get(at)
                    .fit(
                        lenses.get(ends.get(at)[0]),
                        lenses.get(ends.get(at)[1]),
                        nearby == null ? null : nearby.fits.get(at).pose(),
                        lanes));
    return new State(lenses, List.of(fits));
  }

  /** Until a step gains less than noise would give the lenses. */
  State improved(State start, int steps) {
    return LevenbergMarquardt.minimize(this, start, steps, 0.25 * priors.size() / start.pairCost());
  }

  /**
   * The deviation of the first lens's log focal length at the last step, if the others are known.
   */
  double focalDeviation() {
    return 1
        / Math.sqrt(
            equations.get(0, 0)
                - (equations.get(1, 1) > 0
                    ? Math.pow(equations.get(0, 1), 2) / equations.get(1, 1)
                    : 0));
  }

  private double deviation(int lens, int unknown) {
    return unknown == 0 ? priors.get(lens).deviation : DISTORTION_DEVIATION;
  }

  @Override
  public double cost(State state) {
    double cost = state.pairCost();
    for (int lens = 0; lens < priors.size(); lens++) {
      double[] offsets = priors.get(lens).free.offsets(state.lenses.get(lens));
      for (int unknown = 0; unknown < offsets.length; unknown++) {
        cost += priorWeight * Math.log1p(Math.pow(offsets[unknown] / deviation(lens, unknown), 2));
      }
    }
    return cost;
  }

  @Override
  public @Nullable State step(State state, double damping) {
    equations.clear(workers);
    List<double[]> normals =
        workers.map(
            pairs.size(),
            at ->
                withoutPose(
                    SampsonErrors.normal(
                        pairs.get(at),
                        state.fits.get(at).pose(),
                        Arrays.stream(ends.get(at)).mapToObj(state.lenses::get).toList(),
                        Arrays.stream(ends.get(at))
                            .mapToObj(lens -> priors.get(lens).free)
                            .toList())));
    for (int at = 0; at < pairs.size(); at++) {
      add(ends.get(at), normals.get(at));
    }
    for (int lens = 0; lens < priors.size(); lens++) {
      double[] offsets = priors.get(lens).free.offsets(state.lenses.get(lens));
      for (int unknown = 0; unknown < offsets.length; unknown++) {
        double[] slopes = new double[BLOCK];
        slopes[unknown] =
            Math.sqrt(priorWeight) / Math.hypot(deviation(lens, unknown), offsets[unknown]);
        equations.addSquare(new int[] {lens}, slopes, slopes[unknown] * offsets[unknown]);
      }
    }
    double[] step = solver.solve(equations, damping);
    if (step == null || !Arrays.stream(step).allMatch(Double::isFinite)) {
      return null;
    }
    // A step that failed is shortened at once, as each trial is costly.
    double share = 1 / (1 + Math.pow(1e8 * damping, 0.5));
    return at(
        IntStream.range(0, priors.size())
            .mapToObj(
                lens -> {
                  double cut =
                      Math.min(
                          share > 0.7 ? 1 : share, LONGEST_STEP / Math.abs(step[BLOCK * lens]));
                  return priors
                      .get(lens)
                      .free
                      .moved(
                          state.lenses.get(lens),
                          new double[] {cut * step[BLOCK * lens], cut * step[BLOCK * lens + 1]},
                          0);
                })
            .toList(),
        state);
  }

  /** Gaussian elimination, in place. A turn on the spot leaves the direction without a pivot. */
  private static double[] withoutPose(double[] normal) {
    int side = SampsonErrors.UNKNOWNS + 1;
    for (int pivot = 0; pivot < SampsonErrors.POSE; pivot++) {
      double diagonal = normal[(side + 1) * pivot];
      for (int row = pivot + 1; row < side && diagonal > 1e-12 * normal[0]; row++) {
        for (int column = pivot + 1; column < side; column++) {
          normal[side * row + column] -=
              normal[side * row + pivot] * normal[side * pivot + column] / diagonal;
        }
      }
    }
    return normal;
  }

  private void add(int[] lenses, double[] normal) {
    for (int i = 0; i < 4; i++) {
      int row = (SampsonErrors.UNKNOWNS + 1) * (SampsonErrors.POSE + i);
      equations.rightSide[BLOCK * lenses[i / 2] + i % 2] -= normal[row + SampsonErrors.UNKNOWNS];
      for (int j = 0; j < 4; j++) {
        if (lenses[j / 2] <= lenses[i / 2]) {
          equations
                  .row(lenses[i / 2])[
                  equations.offset(lenses[i / 2], lenses[j / 2]) + BLOCK * (i % 2) + j % 2] +=
              normal[row + SampsonErrors.POSE + j];
        }
      }
    }
  }

  @Override
  public void close() {
    solver.close();
  }
}
