package dev.trisync.internal.solver;

import org.jspecify.annotations.Nullable;

/** Damped Gauss-Newton. The damping also fixes the gauge, so no unknown need be held. */
public final class LevenbergMarquardt {
  private static final double FIRST_DAMPING = 1e-6;
  private static final double LEAST_DAMPING = 1e-10;
  private static final double MOST_DAMPING = 1e3;

  private LevenbergMarquardt() {}

  /**
   * A robust cost over immutable states.
   *
   * @param <S> all the unknowns
   */
  public interface Problem<S> {
    double cost(S state);

    /** The state after one damped step, or null if the equations cannot be solved. */
    @Nullable S step(S state, double damping);
  }

  /**
   * Steps until the cost falls by less than a share of itself.
   *
   * @param mostSteps counts rejected steps too
   */
  public static <S> S minimize(Problem<S> problem, S start, int mostSteps, double tolerance) {
    S state = start;
    double cost = problem.cost(state);
    double damping = FIRST_DAMPING;
    for (int step = 0; step < mostSteps && damping < MOST_DAMPING; step++) {
      S candidate = problem.step(state, damping);
      double candidateCost = candidate == null ? Double.NaN : problem.cost(candidate);
      boolean settled = Math.abs(cost - candidateCost) <= tolerance * cost;
      if (candidate != null && candidateCost < cost) {
        state = candidate;
        cost = candidateCost;
        damping = Math.max(LEAST_DAMPING, damping / 10);
      } else {
        damping = Math.max(1e-4, 30 * damping);
      }
      if (settled) {
        break;
      }
    }
    return state;
  }
}
