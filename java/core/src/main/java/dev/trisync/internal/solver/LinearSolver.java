package dev.trisync.internal.solver;

import dev.trisync.internal.Workers;
import org.jspecify.annotations.Nullable;

/** Solves damped normal equations of one pattern, again and again. */
public interface LinearSolver {
  /** Factoring is chosen up to this many multiply-adds for each entry of the matrix. */
  long WORK_PER_ENTRY = 300;

  /** The solution, or null if the matrix is not positive definite. */
  double @Nullable [] solve(NormalEquations equations, double damping);

  /**
   * Small or chain-like scenes factor cheaply and are badly conditioned; large, well-knit ones fill
   * in and are well conditioned. So each gets the solver that suits it.
   */
  static LinearSolver of(BlockPattern pattern, Workers workers) {
    EnvelopeCholesky direct = new EnvelopeCholesky(pattern);
    double entries = (double) NormalEquations.AREA * pattern.columns.length;
    return direct.work() <= Math.max(1e8, WORK_PER_ENTRY * entries)
        ? direct
        : new ConjugateGradients(pattern, workers);
  }
}
