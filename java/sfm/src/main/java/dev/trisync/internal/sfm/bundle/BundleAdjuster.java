package dev.trisync.internal.sfm.bundle;

import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.internal.Workers;
import dev.trisync.internal.solver.BlockPattern;
import dev.trisync.internal.solver.LevenbergMarquardt;
import dev.trisync.internal.solver.LinearSolver;
import dev.trisync.internal.solver.NormalEquations;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Minimizes the Cauchy cost of the reprojection errors. The cameras step by the Schur complement;
 * each landmark then takes its own step under the new cameras, which needs no stored derivatives.
 * The first pose is held.
 */
public final class BundleAdjuster implements LevenbergMarquardt.Problem<Bundle> {
  /** How far a free lens is expected to be from its start; it matters where little else does. */
  private static final double FOCAL_DEVIATION = 0.05;

  private static final double RADIAL_DEVIATION = 0.1;
  private static final int CHUNK = 512;

  private final Bundle start;
  private final double scale;
  private final Workers workers;
  private final Unknowns unknowns;
  private final List<NormalEquations> lanes;
  private final LinearSolver solver;

  /** With the loss bending at {@code scale} pixels. */
  public BundleAdjuster(Bundle start, double scale, Workers workers) {
    this.start = start;
    this.scale = scale;
    this.workers = workers;
    unknowns = new Unknowns(start.rig(), 1);
    BlockPattern pattern = unknowns.pattern(start.rig(), start.tracks());
    lanes = NormalEquations.lanes(pattern, start.tracks().size());
    solver = LinearSolver.of(pattern, workers);
  }

  /** Steps until the cost falls by less than a share of itself. */
  public Bundle adjust(int mostSteps, double tolerance) {
    return LevenbergMarquardt.minimize(this, start, mostSteps, tolerance);
  }

  /** The information on the poses but the first, for errors of one pixel: square and row-major. */
  public double[] information(Bundle bundle) {
    NormalEquations equations = reduce(bundle);
    int size = BLOCK * (bundle.rig().poses().size() - 1);
    double[] information = new double[size * size];
    for (int row = 0; row < size; row++) {
      for (int column = 0; column <= row; column++) {
        double entry =
            equations
                .matrix[
                equations.offset(row / BLOCK, column / BLOCK)
                    + BLOCK * (row % BLOCK)
                    + column % BLOCK];
        information[size * row + column] = entry;
        information[size * column + row] = entry;
      }
    }
    return information;
  }

  @Override
  public double cost(Bundle bundle) {
    double[] costs = new double[chunks()];
    workers.forEach(
        costs.length,
        chunk -> {
          LandmarkFit fit = new LandmarkFit(scale);
          for (int at = CHUNK * chunk; at < end(chunk); at++) {
            costs[chunk] +=
                fit.cost(bundle.rig(), bundle.landmarks().get(at), bundle.tracks().get(at));
          }
        });
    return Arrays.stream(costs).sum() + priors(bundle.rig(), null) / (scale * scale);
  }

  @Override
  public @Nullable Bundle step(Bundle bundle, double damping) {
    double[] step = solver.solve(reduce(bundle), damping);
    if (step == null) {
      return null;
    }
    Rig rig = unknowns.moved(bundle.rig(), step);
    Landmark[] landmarks = new Landmark[bundle.tracks().size()];
    workers.forEach(
        chunks(),
        chunk -> {
          LandmarkFit fit = new LandmarkFit(scale);
          for (int at = CHUNK * chunk; at < end(chunk); at++) {
            landmarks[at] = fit.improve(rig, bundle.landmarks().get(at), bundle.tracks().get(at));
          }
        });
    return new Bundle(rig, bundle.tracks(), Arrays.asList(landmarks));
  }

  private NormalEquations reduce(Bundle bundle) {
    NormalEquations sum =
        NormalEquations.sum(
            lanes,
            bundle.tracks().size(),
            workers,
            (from, to, equations) -> {
              Elimination elimination = new Elimination(bundle.rig(), unknowns, scale, equations);
              for (int at = from; at < to; at++) {
                elimination.add(bundle.landmarks().get(at), bundle.tracks().get(at));
              }
            });
    priors(bundle.rig(), sum);
    return sum;
  }

  /** The cost of the free lenses' distance from their start, also added to equations if given. */
  private double priors(Rig rig, @Nullable NormalEquations equations) {
    double cost = 0;
    for (int index = 0; index < rig.lenses().size(); index++) {
      Optics lens = rig.lenses().get(index);
      int block = unknowns.ofLens(index);
      for (int unknown = 0; block >= 0 && unknown < lens.freedom(); unknown++) {
        double weight = Math.pow(unknown == 0 ? FOCAL_DEVIATION : RADIAL_DEVIATION, -2);
        double drift = lens.since(start.rig().lenses().get(index), unknown);
        cost += weight * drift * drift;
        if (equations != null) {
          equations.matrix[equations.offset(block, block) + (BLOCK + 1) * unknown] += weight;
          equations.rightSide[BLOCK * block + unknown] -= weight * drift;
        }
      }
    }
    return cost;
  }

  private int chunks() {
    return (start.tracks().size() + CHUNK - 1) / CHUNK;
  }

  private int end(int chunk) {
    return Math.min(start.tracks().size(), CHUNK * (chunk + 1));
  }
}
