package dev.trisync.internal.refine;

import dev.trisync.internal.FlatArrays;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Triplet;
import dev.trisync.internal.job.Offload;
import dev.trisync.internal.solver.BlockPattern;
import dev.trisync.internal.solver.LinearSolver;
import dev.trisync.internal.solver.NormalEquations;
import dev.trisync.internal.verdict.Uncertainty;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The fit to triplets, on the host or on a GPU, which it holds until it is closed. */
final class TripletProblem extends PoseProblem {
  private final int cameraCount;
  private final List<TripletConstraint> constraints;
  private final double[] supports;
  private final Workers workers;
  private final List<NormalEquations> lanes;
  private final @Nullable LinearSolver solver;
  private final @Nullable GpuTriplets gpu;
  private final @Nullable Offload offload;
  private double scale;

  /** With an offload, a GPU takes the triplets if the job has one. */
  TripletProblem(
      Measurements measurements, boolean eitherSign, Workers workers, @Nullable Offload offload) {
    this.workers = workers;
    List<Triplet> triplets = measurements.triplets();
    cameraCount = measurements.cameraCount();
    constraints =
        workers.map(triplets.size(), at -> new TripletConstraint(triplets.get(at), eitherSign));
    supports = triplets.stream().mapToDouble(Triplet::support).toArray();
    BlockPattern pattern =
        BlockPattern.of(cameraCount, constraints.stream().map(TripletConstraint::cameras).toList());
    gpu =
        offload != null && offload.isOnGpu()
            ? GpuTriplets.open(constraints, pattern, offload)
            : null;
    this.offload = offload != null && offload.isOnGpu() == (gpu != null) ? offload : null;
    lanes = gpu != null ? List.of() : NormalEquations.lanes(pattern, constraints.size());
    solver = gpu != null ? null : timed(() -> LinearSolver.of(pattern, workers));
  }

  private <T> T timed(Supplier<T> operation) {
    return offload == null ? operation.get() : offload.timed(operation);
  }

  @Override
  double rescale(List<Pose> poses) {
    scale = BEND * Quantiles.median(squares(poses), supports) + LEAST_SCALE;
    return scale;
  }

  private double[] squares(List<Pose> poses) {
    return timed(() -> gpu != null ? gpu.squares(poses) : squaresOnHost(poses));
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

  /** The normal equations, in memory that the next call reuses. */
  private NormalEquations linearize(List<Pose> poses) {
    return NormalEquations.sum(
        lanes,
        constraints.size(),
        workers,
        (from, to, equations) -> {
          double[] residuals = new double[TripletConstraint.ROWS];
          double[] weights = new double[residuals.length];
          double[] jacobian = new double[residuals.length * TripletConstraint.WIDTH];
          for (TripletConstraint constraint : constraints.subList(from, to)) {
            constraint.evaluate(poses, residuals, jacobian);
            Arrays.fill(weights, 1 / (scale + FlatArrays.dot(residuals, residuals)));
            equations.addSquares(constraint.cameras(), jacobian, residuals, weights);
          }
        });
  }

  @Override
  double @Nullable [] solve(List<Pose> poses, double damping) {
    return timed(
            () ->
                Optional.ofNullable(
                    gpu != null
                        ? gpu.step(poses, scale, damping)
                        : Objects.requireNonNull(solver).solve(linearize(poses), damping)))
        .orElse(null);
  }

  @Override
  List<double[]> samples() {
    return timed(
        () ->
            gpu != null
                ? gpu.samples(Uncertainty.SAMPLES)
                : Objects.requireNonNull(solver).samples(Uncertainty.SAMPLES));
  }

  @Override
  double noise() {
    return noise(cameraCount, constraints.size(), 1, TripletConstraint.ROWS - 1);
  }

  @Override
  public void close() {
    if (gpu != null) {
      gpu.close();
    } else {
      Objects.requireNonNull(solver).close();
    }
  }
}
