package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.LevenbergMarquardt;

/** A workspace that may step uphill, with the way back. */
final class Descent implements LevenbergMarquardt.Problem {
  private static final double LEEWAY = 3;

  /**
   * Rounding in single-precision derivatives drives a step along the gauge, the more so the fewer
   * the observations.
   */
  private static final double GAUGE_DAMPING = 3e-5;

  private final BundleWorkspace workspace;
  private final double leastDamping;
  private Bundle lowest;

  Descent(BundleWorkspace workspace, Bundle start) {
    this.workspace = workspace;
    lowest = start;
    leastDamping = GAUGE_DAMPING / start.tracks().images().length;
  }

  /** The best state of a search that has ended. */
  Bundle result(LevenbergMarquardt.Summary summary) {
    return summary.stranded() ? lowest : workspace.bundle();
  }

  @Override
  public double linearize() {
    return workspace.linearize();
  }

  @Override
  public LevenbergMarquardt.Trial tryStep(double damping) {
    return workspace.tryStep(Math.max(damping, leastDamping));
  }

  @Override
  public double refit(LevenbergMarquardt.Trial trial) {
    return workspace.refit(trial);
  }

  @Override
  public double leeway() {
    return LEEWAY;
  }

  @Override
  public void remember() {
    lowest = workspace.bundle();
  }

  @Override
  public void accept() {
    workspace.accept();
  }
}
