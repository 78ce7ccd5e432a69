package dev.trisync.internal.refine;

import dev.trisync.internal.LevenbergMarquardt;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.solver.NormalEquations;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The Cauchy cost of measurements of one kind, at a scale that their own residuals give. A camera's
 * six unknowns are a rotation and then a translation.
 */
abstract class PoseProblem implements LevenbergMarquardt.Stateless<List<Pose>>, AutoCloseable {
  /** The loss scale is this many times the median squared residual. */
  static final double LOSS_SCALE = 3;

  /** Keeps the loss's scale positive on exact measurements. */
  static final double LEAST_SCALE = 1e-24;

  /** More damping than this would hide the weak modes from a sample. */
  private static final double SAMPLING_DAMPING = 1e-7;

  private boolean sampleable;

  /** Sets the loss's scales from the residuals at some poses, and returns the product of them. */
  abstract double rescale(List<Pose> poses);

  /** The step of {@link Pose#moved}, or null if the equations cannot be solved. */
  abstract double @Nullable [] solve(List<Pose> poses, double damping);

  /** Samples by the equations that were last solved. */
  abstract List<double[]> samples();

  /** The deviation of one weighted residual. */
  abstract double noise();

  @Override
  public abstract void close();

  @Override
  public final @Nullable List<Pose> step(List<Pose> poses, double damping) {
    double[] step = solve(poses, damping);
    sampleable = step != null && damping <= SAMPLING_DAMPING;
    return step == null ? null : Poses.moved(poses, step);
  }

  /**
   * Samples of the error of some poses, in units of {@link #noise}, by the last step's equations if
   * they serve.
   */
  final List<double[]> samples(List<Pose> poses) {
    return sampleable || step(poses, SAMPLING_DAMPING / 100) != null ? samples() : List.of();
  }

  /**
   * A fit with little to spare hides some of the noise.
   *
   * @param scales how many the loss has
   * @param freedoms of one measurement
   */
  static double noise(int cameras, int measurements, int scales, double freedoms) {
    double spare = Math.max(0.1, 1 - NormalEquations.BLOCK * cameras / (freedoms * measurements));
    return Math.sqrt(scales / (LOSS_SCALE * freedoms * spare));
  }

  /** Says, before any other call, at what share of the cost the steps will end. */
  void expect(double tolerance) {}
}
