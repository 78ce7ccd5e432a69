package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.LevenbergMarquardt;
import dev.trisync.internal.LevenbergMarquardt.Trial;
import java.util.List;

/**
 * One bundle, resident on a backend. A step eliminates the landmarks, solves for the cameras and
 * substitutes back. Sums have a fixed order. One thread's.
 */
interface BundleWorkspace extends LevenbergMarquardt.Problem, AutoCloseable {
  /** Gives each landmark a step of its own, which undoes most of a long step's nonlinearity. */
  @Override
  double refit(Trial trial);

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
