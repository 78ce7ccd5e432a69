package dev.trisync.internal.refine;

import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Triplet;
import dev.trisync.internal.solver.LevenbergMarquardt;
import java.util.List;
import java.util.stream.IntStream;

/** The robust Gauss-Newton fit of calibrated cameras to the measurements of one component. */
public final class PoseRefiner implements AutoCloseable {
  /** The loss's scale is measured anew at most this often. */
  public static final int ROUNDS = 8;

  private static final int STEPS_PER_ROUND = 4;

  private final PoseProblem problem;

  /**
   * Prepares the fit. Triplets that were made of pairs add nothing to them, and would count some
   * pairs far more often than others, so then it is the pairs that are fitted.
   *
   * @param eitherSign whether a triplet's centres may be mirrored
   */
  public PoseRefiner(Measurements measurements, boolean eitherSign, Workers workers) {
    List<Triplet> triplets = measurements.triplets();
    List<Constraint> constraints =
        measurements.pairs().isEmpty()
            ? workers.map(
                triplets.size(), at -> new TripletConstraint(triplets.get(at), eitherSign))
            : measurements.pairs().stream().<Constraint>map(PairConstraint::new).toList();
    problem = new PoseProblem(measurements.cameraCount(), constraints, workers);
  }

  /** The poses that fit best, from the best of some starts. */
  public List<Pose> refine(List<List<Pose>> starts, Runnable tick) {
    List<Pose> poses = best(starts);
    double scale = problem.rescale(poses);
    for (int round = 0; round < ROUNDS; round++) {
      poses = LevenbergMarquardt.minimize(problem, poses, STEPS_PER_ROUND, 1e-3);
      tick.run();
      double before = scale;
      scale = problem.rescale(poses);
      if (round > 0 && scale > 0.9 * before) {
        break;
      }
    }
    return poses;
  }

  @Override
  public void close() {
    problem.close();
  }

  private List<Pose> best(List<List<Pose>> starts) {
    problem.rescale(starts.get(0));
    double[] costs = starts.stream().mapToDouble(problem::cost).toArray();
    return starts.get(
        IntStream.range(0, costs.length)
            .reduce((a, b) -> costs[b] < costs[a] || Double.isNaN(costs[a]) ? b : a)
            .orElseThrow());
  }
}
