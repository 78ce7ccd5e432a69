package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.FlatArrays;
import dev.trisync.internal.LevenbergMarquardt.Trial;
import dev.trisync.internal.Workers;
import dev.trisync.internal.lanes.BlockKernels;
import dev.trisync.internal.sfm.scene.Tracks;
import dev.trisync.internal.solver.LinearSolver;
import dev.trisync.internal.solver.NormalEquations;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The step on all cores and on vector lanes. */
final class CpuBundle implements BundleWorkspace {
  /** About what conjugate gradients take on a reduced system. */
  private static final int ITERATIONS = 50;

  private final Tracks tracks;
  private final Workers workers;
  final CameraUnknowns unknowns;
  private final TrackRange[] ranges;
  private final SchurComplement schur;
  private final NormalEquations equations;
  private final Supplier<LinearSolver> solverOfPattern;
  private @Nullable LinearSolver solver;
  private boolean solved;

  private CameraSet cameras;
  private CameraSet trialCameras;
  private double[] landmarks;
  private double[] trialLandmarks;
  private double cost = Double.NaN;
  private double trialCost;

  /** The cameras' right side and damping before the landmarks are eliminated. */
  private double[] gradient = {};

  private double[] added = {};

  CpuBundle(Bundle start, Objective objective, BlockKernels kernels, Workers workers) {
    this.workers = workers;
    tracks = start.tracks();
    unknowns = new CameraUnknowns(start, objective);
    BundleLayout layout = new BundleLayout(start, unknowns, workers);
    ranges = new TrackRange[layout.rangeCount()];
    workers.forEachWith(
        ranges.length,
        () -> new int[start.cameras().size()],
        (table, range) ->
            ranges[range] = new TrackRange(start, range, layout, unknowns, kernels, table));
    schur = new SchurComplement(start.cameras().size(), layout, unknowns, ranges, kernels, workers);
    equations = new NormalEquations(layout.pattern);
    solverOfPattern =
        () ->
            LinearSolver.of(
                layout.pattern, ITERATIONS, () -> unknowns.described(start.cameras()), workers);
    cameras = start.cameras();
    trialCameras = cameras;
    landmarks = start.landmarks().clone();
    trialLandmarks = new double[landmarks.length];
  }

  /** Each step takes its own derivatives. That costs less than to store them, as few steps fail. */
  @Override
  public double linearize() {
    cost = Double.isNaN(cost) ? cost(cameras, landmarks) : cost;
    return cost;
  }

  private double cost(CameraSet state, double[] points) {
    Viewpoint[] views = state.viewpoints();
    return unknowns.priors(state, (blocks, slopes, residual) -> {})
        + workers.sum(ranges.length, range -> ranges[range].cost(views, points));
  }

  /** The cameras' equations with the landmarks eliminated, in memory that the next call reuses. */
  NormalEquations reduce(double damping) {
    Viewpoint[] views = cameras.viewpoints();
    CameraUnknowns.Chain[] chains = unknowns.chains(cameras);
    workers.forEach(
        ranges.length, range -> ranges[range].eliminate(views, chains, landmarks, damping));
    equations.clear(workers);
    schur.addGrams(chains, equations);
    unknowns.priors(cameras, equations::addSquare);
    gradient = equations.rightSide.clone();
    added = equations.damp(damping);
    schur.reduce(equations);
    return equations;
  }

  @Override
  public Trial tryStep(double damping) {
    solver = solver == null ? solverOfPattern.get() : solver;
    double[] step = solver.solve(reduce(damping), 0);
    solved = step != null;
    return take(step, solver.iterations());
  }

  /** Makes the trial state of a step of the last {@link #reduce}d equations. */
  Trial take(double @Nullable [] step, int iterations) {
    CameraSet moved = step == null ? null : unknowns.moved(cameras, step);
    if (step == null || moved == null) {
      return Trial.FAILED;
    }
    double gain =
        workers.sum(
            ranges.length, range -> ranges[range].substitute(step, landmarks, trialLandmarks));
    for (int at = 0; at < step.length; at++) {
      gain += step[at] * (gradient[at] + added[at] * step[at]);
    }
    trialCameras = moved;
    trialCost = cost(moved, trialLandmarks);
    return new Trial(trialCost, gain, FlatArrays.dot(step, equations.rightSide), iterations);
  }

  @Override
  public double refit(Trial step) {
    Viewpoint[] views = trialCameras.viewpoints();
    workers.forEachRange(
        tracks.count(),
        (from, to) ->
            new LandmarkFit(views, tracks)
                .improveAll(trialLandmarks, from, to, unknowns.objective.scale()));
    trialCost = cost(trialCameras, trialLandmarks);
    return trialCost;
  }

  @Override
  public void accept() {
    double[] spare = landmarks;
    landmarks = trialLandmarks;
    trialLandmarks = spare;
    cameras = trialCameras;
    cost = trialCost;
  }

  @Override
  public List<double[]> samples(int count) {
    return solver != null && solved ? solver.samples(count) : List.of();
  }

  @Override
  public Bundle bundle() {
    return new Bundle(cameras, tracks, landmarks.clone());
  }

  @Override
  public void close() {
    if (solver != null) {
      solver.close();
    }
  }
}
