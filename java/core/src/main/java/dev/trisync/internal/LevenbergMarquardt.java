package dev.trisync.internal;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The one minimizer. Its damping also fixes the gauge, so no unknown need be held. */
public final class LevenbergMarquardt {
  private static final Logger LOG = LoggerFactory.getLogger(LevenbergMarquardt.class);
  public static final double LEAST_DAMPING = 1e-10;
  private static final double FIRST_DAMPING = 1e-9;
  private static final double MOST_DAMPING = 1e3;
  private static final double FIRST_GROWTH = 10;

  /** A step is good if it gains this share of what was predicted. */
  public static final double GOOD_RATIO = 0.75;

  /** A step that is poor ends the search if it promised only this share of the tolerance. */
  private static final double STALLED = 0.1;

  private LevenbergMarquardt() {}

  /** A robust cost, with a present state and a trial state. */
  public interface Problem {
    /** Takes the derivatives at the present state, and returns its cost. */
    double linearize();

    /** Solves {@code (J^T J + damping diag(J^T J)) x = -J^T r}, into the trial state. */
    Trial tryStep(double damping);

    /** The trial's cost after a cheap second look, for a step that was not good. */
    default double refit(Trial trial) {
      return trial.cost();
    }

    /**
     * By what factor a step may raise the cost. A long scene bends along a curved valley, where one
     * full step up the side and one back down go further than many damped ones.
     */
    default double leeway() {
      return 1;
    }

    /**
     * Called before a step uphill. If the search never comes down again, this state is its result.
     */
    default void remember() {}

    /** Makes the trial the present state. */
    void accept();
  }

  /**
   * The outcome of a step. All are NaN if the equations had no solution.
   *
   * @param cost after it
   * @param predictedGain the fall of the cost if the residuals were linear
   * @param cameraGain the part of that which needs the cameras to move, and decides when to stop
   * @param iterations of conjugate gradients; none for an exact solve
   */
  public record Trial(double cost, double predictedGain, double cameraGain, int iterations) {
    public Trial(double cost, double predictedGain, double cameraGain) {
      this(cost, predictedGain, cameraGain, 0);
    }

    public static final Trial FAILED = new Trial(Double.NaN, Double.NaN, Double.NaN);
  }

  /**
   * How a minimization went.
   *
   * @param converged false if the steps ran out first
   * @param undamped whether the last step was as good as undamped
   * @param stranded whether it ended above the state that it had the problem remember
   * @param iterations of each step
   */
  public record Summary(
      double startCost,
      double cost,
      int steps,
      boolean converged,
      boolean undamped,
      boolean stranded,
      List<Integer> iterations) {}

  /**
   * Steps until the cameras would gain less than a share of the cost. The damping follows Nielsen's
   * rule.
   *
   * @param mostSteps counts rejected steps too
   */
  public static Summary minimize(Problem problem, int mostSteps, double tolerance) {
    double startCost = problem.linearize();
    double cost = startCost;
    double least = cost;
    double damping = FIRST_DAMPING;
    double growth = FIRST_GROWTH;
    boolean mayClimb = true;
    boolean converged = false;
    boolean undamped = false;
    int steps = 0;
    List<Integer> iterations = new ArrayList<>();
    for (; steps < mostSteps && !converged && damping < MOST_DAMPING; steps++) {
      Trial trial = problem.tryStep(damping);
      iterations.add(trial.iterations);
      undamped = damping <= FIRST_DAMPING && !Double.isNaN(trial.predictedGain);
      double reached =
          cost - trial.cost < GOOD_RATIO * trial.predictedGain ? problem.refit(trial) : trial.cost;
      double ratio = (cost - reached) / trial.predictedGain;

      if (LOG.isTraceEnabled()) {
        LOG.trace("step {}: cost {}, gain ratio {}, damping {}", steps, reached, ratio, damping);
      }
      // Under heavy damping every gain is small, so there a small one says nothing.
      // On the way down from a climb, only a stall ends the search.
      double enough =
          !(ratio >= GOOD_RATIO) ? STALLED : !undamped ? 0 : reached > least ? STALLED : 1;
      converged = trial.cameraGain <= tolerance * cost * enough;
      if (reached
          < (mayClimb && cost <= least && !converged && steps + 1 < mostSteps
              ? problem.leeway() * cost
              : cost)) {
        boolean descending = cost > least;
        if (reached > cost) {
          problem.remember();
        }
        problem.accept();
        cost = converged ? reached : problem.linearize();
        // A climb that one step does not undo was a mistake.
        boolean mistaken = mayClimb && descending && cost > least;
        mayClimb &= !mistaken;
        double factor =
            mistaken ? FIRST_GROWTH : ratio < 0 ? 1 : Math.max(0.1, 1 - Math.pow(2 * ratio - 1, 3));
        damping = Math.max(LEAST_DAMPING, factor * damping);
        least = Math.min(least, cost);
        growth = FIRST_GROWTH;
      } else {
        damping *= growth;
        growth *= FIRST_GROWTH;
      }
    }
    return new Summary(
        startCost, least, steps, converged && !(cost > least), undamped, cost > least, iterations);
  }

  /** A cost over immutable states, which predicts no gain. What a step changes stands for that. */
  public interface Stateless<S> {
    double cost(S state);

    /** The state after one damped step, or null if the equations cannot be solved. */
    @Nullable S step(S state, double damping);
  }

  /** The state in which {@link #minimize(Problem, int, double)} ends. */
  public static <S> S minimize(Stateless<S> function, S start, int mostSteps, double tolerance) {
    var problem =
        new Problem() {
          S state = start;
          S trial = start;
          double cost = function.cost(start);
          double trialCost;

          @Override
          public double linearize() {
            return cost;
          }

          @Override
          public Trial tryStep(double damping) {
            S next = function.step(state, damping);
            trial = next == null ? state : next;
            trialCost = next == null ? Double.NaN : function.cost(next);
            return new Trial(trialCost, Math.abs(cost - trialCost), Math.abs(cost - trialCost));
          }

          @Override
          public void accept() {
            state = trial;
            cost = trialCost;
          }
        };
    minimize(problem, mostSteps, tolerance);
    return problem.state;
  }
}
