package dev.trisync.internal.solver;

import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Random sample consensus that starts from guesses, and samples only if they are not enough. */
public final class Ransac {
  private static final double FAILURE_CHANCE = 1e-3;

  private Ransac() {}

  /**
   * A model and how it fits.
   *
   * @param cost lower is better
   * @param inlierShare of all the data
   */
  public record Fit<M>(M model, double cost, double inlierShare) {
    /** The fit whose cost is the sum of some errors, each cut off at the inliers' threshold. */
    public static <M> Fit<M> truncated(M model, double[] errors, double threshold) {
      double cost = 0;
      double inliers = 0;
      for (double error : errors) {
        cost += error < threshold ? error : threshold;
        inliers += error < threshold ? 1 : 0;
      }
      return new Fit<>(model, cost, inliers / errors.length);
    }
  }

  /** A kind of model, over numbered data. */
  public interface Problem<M> {
    int size();

    int sampleSize();

    /** The models that fit a sample exactly. */
    List<M> solve(int[] sample);

    Fit<M> score(M model);

    /** A model after local optimization. */
    M polish(M model);
  }

  /**
   * The best fit found, or null if no model was.
   *
   * @param enoughShare the inlier share at which a fit is taken without more samples
   */
  public static <M> @Nullable Fit<M> best(
      Problem<M> problem,
      List<M> guesses,
      double enoughShare,
      int mostSamples,
      SplittableRandom random) {
    Fit<M> best = null;
    double bestUnpolished = Double.POSITIVE_INFINITY;
    int[] order = IntStream.range(0, problem.size()).toArray();
    List<M> models = guesses;
    for (int samples = 0; ; samples++) {
      Fit<M> leader = null;
      for (M model : models) {
        Fit<M> fit = problem.score(model);
        if (fit.cost() < bestUnpolished) {
          bestUnpolished = fit.cost();
          leader = fit;
        }
      }
      if (leader != null) {
        for (Fit<M> fit : List.of(leader, problem.score(problem.polish(leader.model())))) {
          best = best == null || fit.cost() < best.cost() ? fit : best;
        }
      }
      double share = best == null ? 0 : best.inlierShare();
      double needed =
          Math.log(FAILURE_CHANCE) / Math.log1p(-Math.pow(share, problem.sampleSize()) - 1e-300);
      if (share >= enoughShare
          || samples >= Math.min(mostSamples, needed)
          || order.length < problem.sampleSize()) {
        return best;
      }
      for (int at = 0; at < problem.sampleSize(); at++) {
        int other = random.nextInt(at, order.length);
        int chosen = order[other];
        order[other] = order[at];
        order[at] = chosen;
      }
      models = problem.solve(Arrays.copyOf(order, problem.sampleSize()));
    }
  }
}
