package dev.trisync.internal.sfm.bundle;

import java.util.List;

/**
 * One bundle, resident on a backend, and the operations of a Levenberg-Marquardt step on it. With
 * the weighted derivatives J and residuals r, a step x solves {@code (J^T J + damping D) x = -J^T
 * r}, where D is the diagonal of {@code J^T J}. Sums have a fixed order. One thread's.
 */
interface BundleWorkspace extends AutoCloseable {
  /**
   * The outcome of a step. All are NaN if the equations had no solution.
   *
   * @param cost after it
   * @param predictedGain the fall of the cost if the residuals were linear
   * @param cameraGain the part of that which the landmarks could not gain alone
   */
  record Trial(double cost, double predictedGain, double cameraGain) {
    static final Trial FAILED = new Trial(Double.NaN, Double.NaN, Double.NaN);
  }

  /** Takes the derivatives at the present state, and returns its cost. */
  double linearize();

  /** Eliminates the landmarks, solves for the cameras and substitutes back, into a trial state. */
  Trial tryStep(double damping);

  /**
   * Gives each landmark of the trial state a step of its own, under the trial's cameras, and
   * returns the cost.
   */
  double refit();

  /** Makes the last trial the present state. */
  void accept();

  /**
   * Gaussian steps of the cameras' unknowns, whose covariance is the inverse of the reduced matrix
   * of the last {@link #tryStep}. None if that had no solution.
   */
  List<double[]> samples(int count);

  /** The present state. */
  Bundle bundle();

  @Override
  default void close() {}
}
