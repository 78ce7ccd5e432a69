package dev.trisync.internal.refine;

import dev.trisync.internal.FlatArrays;
import dev.trisync.internal.Groups;
import dev.trisync.internal.Loss;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Triplet;
import dev.trisync.internal.job.Offload;
import dev.trisync.internal.pattern.BlockPattern;
import dev.trisync.internal.pattern.Unknowns;
import dev.trisync.internal.solver.LinearSolver;
import dev.trisync.internal.solver.NormalEquations;
import dev.trisync.internal.verdict.Uncertainty;
import java.util.Arrays;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The fit to triplets, on the host or on a GPU, which it holds until it is closed. */
final class TripletProblem extends PoseProblem {
  /** About what conjugate gradients would take. A triplet's information is very uneven. */
  private static final int ITERATIONS = 100;

  private final int cameraCount;
  private final List<TripletConstraint> constraints;
  private final double[] supports;
  private final Workers workers;

  private final BlockPattern pattern;
  private @Nullable GpuTriplets gpu;
  private @Nullable Offload offload;
  private @Nullable OnHost host;
  private double scale;
  private double negligibleGain;

  /**
   * The squares of the poses that were last asked about. A round asks several times, and a GPU
   * would wait each time.
   */
  private final IdentityHashMap<List<Pose>, double[]> recent = new IdentityHashMap<>();

  /** With an offload, a GPU takes the triplets if the job has one. */
  TripletProblem(
      Measurements measurements, boolean eitherSign, Workers workers, @Nullable Offload offload) {
    this.workers = workers;
    List<Triplet> triplets = measurements.triplets();
    cameraCount = measurements.cameraCount();
    constraints =
        workers.map(triplets.size(), at -> new TripletConstraint(triplets.get(at), eitherSign));
    supports = triplets.stream().mapToDouble(Triplet::support).toArray();
    pattern =
        BlockPattern.of(
            cameraCount, constraints.stream().map(TripletConstraint::cameras).toList(), workers);
    this.offload = offload;
  }

  /**
   * A triplet costs about 1, and a step need not be exact to under a hundredth of what ends the
   * steps.
   */
  @Override
  void expect(double tolerance) {
    negligibleGain = 0.01 * tolerance * constraints.size();
  }

  private Unknowns unknowns(List<Pose> poses) {
    return new Unknowns(poses, IntStream.range(0, cameraCount).toArray(), negligibleGain);
  }

  /** The first poses group the cameras for a GPU's solver. */
  private void openGpu(List<Pose> poses) {
    if (gpu == null && offload != null && offload.isOnGpu()) {
      gpu = GpuTriplets.open(constraints, pattern, unknowns(poses), offload, workers);
      offload = gpu == null ? null : offload;
    }
  }

  private <T> T timed(Supplier<T> operation) {
    return offload == null ? operation.get() : offload.timed(operation);
  }

  @Override
  double rescale(List<Pose> poses) {
    scale = LOSS_SCALE * Quantiles.median(squares(poses), supports) + LEAST_SCALE;
    return scale;
  }

  private double[] squares(List<Pose> poses) {
    openGpu(poses);
    if (recent.size() > 1 && !recent.containsKey(poses)) {
      recent.clear();
    }
    return recent
        .computeIfAbsent(
            poses, unused -> timed(() -> gpu != null ? gpu.squares(poses) : squaresOnHost(poses)))
        .clone();
  }

  private double[] squaresOnHost(List<Pose> poses) {
    double[] squares = new double[constraints.size()];
    workers.forEachInChunks(
        squares.length,
        at -> {
          double[] residuals = new double[TripletConstraint.ROWS];
          constraints.get(at).evaluate(poses, residuals, null);
          squares[at] = FlatArrays.dot(residuals, residuals);
        });
    return squares;
  }

  @Override
  public double cost(List<Pose> poses) {
    return Arrays.stream(squares(poses)).map(square -> Math.log1p(square / scale)).sum();
  }

  /** The memory of a step on the host. Threads own triplets, and then the rows of cameras. */
  private final class OnHost {
    final LinearSolver solver;
    private final NormalEquations equations = new NormalEquations(pattern);
    private final double[][] residuals = new double[constraints.size()][TripletConstraint.ROWS];
    private final double[][] jacobians =
        new double[constraints.size()][TripletConstraint.ROWS * TripletConstraint.WIDTH];

    /** Each camera's places among the triplets, three to a triplet. */
    private final Groups places =
        Groups.of(
            cameraCount,
            constraints.stream().flatMapToInt(one -> Arrays.stream(one.cameras())).toArray());

    OnHost(List<Pose> poses) {
      solver = LinearSolver.of(pattern, ITERATIONS, () -> unknowns(poses), workers);
    }

    double @Nullable [] solve(List<Pose> poses, double damping) {
      workers.forEachInChunks(
          residuals.length,
          at -> constraints.get(at).evaluate(poses, residuals[at], jacobians[at]));
      equations.clear(workers);
      workers.forEachWith(
          cameraCount,
          () -> new double[TripletConstraint.ROWS],
          (weights, camera) -> {
            for (int place : places.of(camera)) {
              int at = place / 3;
              Arrays.fill(
                  weights,
                  Loss.cauchy(FlatArrays.dot(residuals[at], residuals[at]) / scale) / scale);
              equations.addSquares(
                  constraints.get(at).cameras(), place % 3, jacobians[at], residuals[at], weights);
            }
          });
      return solver.solve(equations, damping);
    }
  }

  @Override
  double @Nullable [] solve(List<Pose> poses, double damping) {
    openGpu(poses);
    return timed(
            () ->
                Optional.ofNullable(
                    gpu != null ? gpu.step(poses, scale, damping) : solveOnHost(poses, damping)))
        .orElse(null);
  }

  private double @Nullable [] solveOnHost(List<Pose> poses, double damping) {
    host = host == null ? new OnHost(poses) : host;
    return host.solve(poses, damping);
  }

  @Override
  List<double[]> samples() {
    return timed(
        () ->
            gpu != null
                ? gpu.samples(Uncertainty.SAMPLES)
                : Objects.requireNonNull(host).solver.samples(Uncertainty.SAMPLES));
  }

  @Override
  double noise() {
    return noise(cameraCount, constraints.size(), 1, TripletConstraint.ROWS - 1);
  }

  @Override
  public void close() {
    if (gpu != null) {
      gpu.close();
    } else if (host != null) {
      host.solver.close();
    }
  }
}
