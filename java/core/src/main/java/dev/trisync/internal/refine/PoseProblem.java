package dev.trisync.internal.refine;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.job.Offload;
import dev.trisync.internal.solver.BlockPattern;
import dev.trisync.internal.solver.LevenbergMarquardt;
import dev.trisync.internal.solver.LinearSolver;
import dev.trisync.internal.solver.NormalEquations;
import dev.trisync.internal.verdict.Uncertainty;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The Cauchy cost of constraints of one kind, at a scale that their own residuals give. */
final class PoseProblem implements LevenbergMarquardt.Problem<List<Pose>>, AutoCloseable {
  /** The loss bends at this many times the median squared residual. */
  private static final double BEND = 3;

  /** More damping than this would hide the weak modes from a sample. */
  private static final double SAMPLING_DAMPING = 1e-7;

  private final List<Constraint> constraints;
  private final Workers workers;
  private final List<NormalEquations> lanes;
  private final @Nullable LinearSolver solver;
  private final @Nullable GpuTriplets gpu;
  private final @Nullable Offload offload;
  private final int parts;
  private final int rows;
  private final double[] scales;
  private final int unknowns;
  private boolean sampleable;

  /** With an offload, the constraints must be triplets, and a GPU takes them if the job has one. */
  PoseProblem(
      int cameraCount, List<Constraint> constraints, Workers workers, @Nullable Offload offload) {

    this.constraints = constraints;
    this.workers = workers;
    BlockPattern pattern =
        BlockPattern.of(cameraCount, constraints.stream().map(Constraint::cameras).toList());
    gpu =
        offload != null && offload.isOnGpu()
            ? GpuTriplets.open(
                constraints.stream().map(TripletConstraint.class::cast).toList(), pattern, offload)
            : null;
    this.offload = offload != null && offload.isOnGpu() == (gpu != null) ? offload : null;
    lanes = gpu != null ? List.of() : NormalEquations.lanes(pattern, constraints.size());
    solver = gpu != null ? null : LinearSolver.of(pattern, workers);
    parts = constraints.get(0).parts();
    rows = constraints.get(0).residualCount();
    scales = new double[parts];
    unknowns = NormalEquations.BLOCK * cameraCount;
  }

  /** Sets the loss's scales from the residuals at some poses, and returns the product of them. */
  double rescale(List<Pose> poses) {
    double[][] squares = squares(poses);
    double[] standings = constraints.stream().mapToDouble(Constraint::standing).toArray();
    Arrays.setAll(scales, part -> BEND * Quantiles.median(squares[part], standings) + 1e-24);
    return Arrays.stream(scales).reduce(1, (a, b) -> a * b);
  }

  /** For each part, each constraint's squared residual. */
  double[][] squares(List<Pose> poses) {
    return timed(() -> gpu != null ? new double[][] {gpu.squares(poses)} : squaresOnHost(poses));
  }

  private <T> T timed(Supplier<T> operation) {
    return offload == null ? operation.get() : offload.timed(operation);
  }

  private double[][] squaresOnHost(List<Pose> poses) {
    double[][] squares = new double[parts][constraints.size()];
    workers.forEachInChunks(
        constraints.size(),
        at -> {
          double[] residuals = new double[rows];
          constraints.get(at).evaluate(poses, residuals, null);
          for (int part = 0; part < parts; part++) {
            squares[part][at] = square(residuals, part);
          }
        });
    return squares;
  }

  private double square(double[] residuals, int part) {
    double sum = 0;
    for (int row = part * rows / parts; row < (part + 1) * rows / parts; row++) {
      sum += residuals[row] * residuals[row];
    }
    return sum;
  }

  /** Each constraint's squared residual, in units of the loss's scales. */
  double[] errors(List<Pose> poses) {
    double[][] squares = squares(poses);
    double[] errors = new double[constraints.size()];
    for (int part = 0; part < parts; part++) {
      for (int at = 0; at < errors.length; at++) {
        errors[at] += squares[part][at] / scales[part];
      }
    }
    return errors;
  }

  @Override
  public double cost(List<Pose> poses) {
    double[] errors = errors(poses);
    return IntStream.range(0, errors.length)
        .mapToDouble(at -> constraints.get(at).trust() * Math.log1p(errors[at]))
        .sum();
  }

  /** The normal equations, in memory that the next call reuses. */
  NormalEquations linearize(List<Pose> poses) {
    return NormalEquations.sum(
        lanes,
        constraints.size(),
        workers,
        (from, to, equations) -> {
          double[] residuals = new double[rows];
          double[] weights = new double[rows];
          double[] jacobian =
              new double[rows * NormalEquations.BLOCK * constraints.get(0).cameras().length];
          for (Constraint constraint : constraints.subList(from, to)) {
            constraint.evaluate(poses, residuals, jacobian);
            double error = 0;
            for (int part = 0; part < parts; part++) {
              error += square(residuals, part) / scales[part];
            }
            for (int row = 0; row < rows; row++) {
              weights[row] = constraint.trust() / (1 + error) / scales[row * parts / rows];
            }
            equations.addSquares(constraint.cameras(), jacobian, residuals, weights);
          }
        });
  }

  @Override
  public @Nullable List<Pose> step(List<Pose> poses, double damping) {
    double[] step =
        timed(
                () ->
                    Optional.ofNullable(
                        gpu != null
                            ? gpu.step(poses, scales[0], damping)
                            : Objects.requireNonNull(solver).solve(linearize(poses), damping)))
            .orElse(null);
    sampleable = step != null && damping <= SAMPLING_DAMPING;
    return step == null ? null : Poses.moved(poses, step);
  }

  /**
   * Samples of the error of some poses, in units of {@link #noise}, by the last step's equations if
   * they serve.
   */
  List<double[]> samples(List<Pose> poses) {
    return sampleable || step(poses, SAMPLING_DAMPING / 100) != null
        ? timed(
            () ->
                gpu != null
                    ? gpu.samples(Uncertainty.SAMPLES)
                    : Objects.requireNonNull(solver).samples(Uncertainty.SAMPLES))
        : List.of();
  }

  /** The deviation of one weighted residual. A fit with little to spare hides some of the noise. */
  double noise() {
    double spare = Math.max(0.1, 1 - (double) unknowns / ((rows - 1.0) * constraints.size()));
    return Math.sqrt(parts / (BEND * (rows - 1) * spare));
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
