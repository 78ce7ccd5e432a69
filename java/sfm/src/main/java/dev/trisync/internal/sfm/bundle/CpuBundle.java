package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.FlatArrays;
import dev.trisync.internal.LevenbergMarquardt.Trial;
import dev.trisync.internal.Workers;
import dev.trisync.internal.lanes.LaneKernels;
import dev.trisync.internal.sfm.scene.Tracks;
import dev.trisync.internal.solver.LinearSolver;
import dev.trisync.internal.solver.NormalEquations;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The step on all cores and on vector lanes. */
final class CpuBundle implements BundleWorkspace {
  /** About what conjugate gradients take on a reduced system. */
  private static final int ITERATIONS = 60;

  private final Tracks tracks;
  private final Workers workers;
  private final CameraUnknowns unknowns;
  private final Linearization linearization;
  private final SchurComplement schur;
  private final NormalEquations equations;
  private final Supplier<LinearSolver> solverOfPattern;
  private @Nullable LinearSolver solver;
  private boolean solved;

  private CameraSet cameras;
  private CameraSet trialCameras;
  private double[] landmarks;
  private double[] trialLandmarks;

  /** The cameras' right side and damping before the landmarks are eliminated. */
  private double[] gradient = {};

  private double[] added = {};

  CpuBundle(Bundle start, Objective objective, LaneKernels kernels, Workers workers) {
    this.workers = workers;
    tracks = start.tracks();
    unknowns = new CameraUnknowns(start, objective);
    BundleLayout layout = new BundleLayout(start, unknowns, workers);
    linearization = new Linearization(start, layout, unknowns, kernels);
    schur = new SchurComplement(tracks, layout, unknowns, linearization, kernels, workers);
    equations = new NormalEquations(layout.pattern);
    solverOfPattern =
        () ->
            LinearSolver.of(
                layout.pattern, ITERATIONS, () -> unknowns.poses(start.cameras()), workers);
    cameras = start.cameras();
    trialCameras = cameras;
    landmarks = start.landmarks().clone();
    trialLandmarks = new double[landmarks.length];
  }

  @Override
  public double linearize() {
    Viewpoint[] views = cameras.viewpoints();
    return priorCost(cameras)
        + workers.sum(
            views.length, image -> linearization.update(image, views[image], cameras, landmarks));
  }

  private double priorCost(CameraSet state) {
    return unknowns.priors(state, (blocks, slopes, residual) -> {});
  }

  /** The cameras' equations with the landmarks eliminated, in memory that the next call reuses. */
  NormalEquations reduce(double damping) {
    equations.clear();
    linearization.addTo(equations);
    unknowns.priors(cameras, equations::addSquare);
    gradient = equations.rightSide.clone();
    added = equations.damp(damping);
    schur.reduce(damping, equations);
    return equations;
  }

  @Override
  public Trial tryStep(double damping) {
    solver = solver == null ? solverOfPattern.get() : solver;
    double[] step = solver.solve(reduce(damping), 0);
    solved = step != null;
    CameraSet moved = step == null ? null : unknowns.moved(cameras, step);
    if (step == null || moved == null) {
      return Trial.FAILED;
    }
    double gain = schur.substitute(step, landmarks, trialLandmarks);
    for (int at = 0; at < step.length; at++) {
      gain += step[at] * (gradient[at] + added[at] * step[at]);
    }
    trialCameras = moved;
    return new Trial(
        trialCost(moved.viewpoints()), gain, FlatArrays.dot(step, equations.rightSide));
  }

  private double trialCost(Viewpoint[] views) {
    return priorCost(trialCameras)
        + workers.sum(
            views.length, image -> linearization.cost(image, views[image], trialLandmarks));
  }

  @Override
  public double refit(Trial step) {
    Viewpoint[] views = trialCameras.viewpoints();
    workers.forEachRange(
        tracks.count(),
        (from, to) ->
            new LandmarkFit(views, tracks)
                .improveAll(trialLandmarks, from, to, unknowns.objective.scale()));
    return trialCost(views);
  }

  @Override
  public void accept() {
    double[] spare = landmarks;
    landmarks = trialLandmarks;
    trialLandmarks = spare;
    cameras = trialCameras;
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
