package dev.trisync.internal.refine;

import dev.trisync.internal.LevenbergMarquardt;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.SmallScene;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.verdict.Assessment;
import dev.trisync.internal.verdict.Uncertainty;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** The robust Gauss-Newton fit of calibrated cameras to the measurements of one component. */
public final class PoseRefiner implements AutoCloseable {
  /** The loss's scale is measured anew at most this often. */
  public static final int ROUNDS = 8;

  private static final int STEPS_PER_ROUND = 4;

  /**
   * A round's steps end at a tolerance, and the rounds with one that keeps a share of the scale.
   */
  private record Effort(double tolerance, int leastRounds, double keptScale) {}

  private static final Effort ROUGH = new Effort(0.1, 1, 0.5);
  private static final Effort FULL = new Effort(1e-3, 2, 0.9);

  private final PoseProblem problem;

  private PoseRefiner(PoseProblem problem) {
    this.problem = problem;
  }

  /**
   * Prepares the fit on a job's backend, whose device it holds until it is closed.
   *
   * <p>Triplets that were made of pairs add nothing to them, and would count some pairs far more
   * often than others, so then it is the pairs that are fitted, on the host. The triplets of a
   * small scene of blocks stay there too, as it shares its launches with other scenes.
   *
   * @param eitherSign whether a triplet's centres may be mirrored
   */
  public static PoseRefiner on(Job job, Measurements measurements, boolean eitherSign) {
    boolean offloads = !eitherSign || measurements.cameraCount() > SmallScene.MOST_CAMERAS;
    return new PoseRefiner(
        measurements.pairs().isEmpty()
            ? new TripletProblem(
                measurements, eitherSign, job.workers(), offloads ? job.offload() : null)
            : new PairProblem(measurements, false, job.workers()));
  }

  /** The poses that fit all the pairs best, from those that fit a part of them. */
  public static List<Pose> polish(Measurements measurements, List<Pose> poses, Workers workers) {
    try (PoseProblem all = new PairProblem(measurements, true, workers)) {
      all.rescale(poses);
      return LevenbergMarquardt.minimize(all, poses, STEPS_PER_ROUND, 0.02);
    }
  }

  /** Poses near those that fit best, which is enough to start a bundle adjustment. */
  public List<Pose> approach(List<List<Pose>> starts) {
    return fit(starts, ROUGH, () -> {});
  }

  /** The poses that fit best, from the best of some starts. */
  public List<Pose> refine(List<List<Pose>> starts, Runnable tick) {
    return fit(starts, FULL, tick);
  }

  private List<Pose> fit(List<List<Pose>> starts, Effort effort, Runnable tick) {
    problem.expect(effort.tolerance);
    List<Pose> poses = best(starts);
    double scale = problem.rescale(poses);
    for (int round = 1; round <= ROUNDS; round++) {
      poses = LevenbergMarquardt.minimize(problem, poses, STEPS_PER_ROUND, effort.tolerance);
      tick.run();
      double before = scale;
      scale = problem.rescale(poses);
      if (round >= effort.leastRounds && scale > effort.keptScale * before) {
        break;
      }
    }
    return poses;
  }

  @Override
  public void close() {
    problem.close();
  }

  /**
   * The uncertainty of poses that were just refined.
   *
   * @param share of all the measurements that these are
   */
  public Assessment assess(List<Pose> poses, double share) {
    double[] deviations =
        Uncertainty.of(
            Poses.centres(poses),
            IntStream.range(0, poses.size()).map(at -> 6 * at + 3).toArray(),
            problem.samples(poses));
    double factor = Math.sqrt(share) * problem.noise();
    return Assessment.of(
        IntStream.range(0, poses.size()).toArray(),
        Arrays.stream(deviations).map(deviation -> factor * deviation).toArray());
  }

  /** The same for poses that were not refined, with how far a first step would move them. */
  public Assessment assessUnrefined(List<Pose> poses, double share) {
    problem.rescale(poses);
    List<Pose> moved = LevenbergMarquardt.minimize(problem, poses, 2, 0.05);
    Assessment assessment = assess(moved, share);
    // A sample has a best fit of its own, which is off by its deviation.
    double allowance =
        (1 / Math.sqrt(share) - 1)
            * assessment.deviations().values().stream()
                .mapToDouble(Double::doubleValue)
                .average()
                .orElse(0);
    return assessment.with(
        Assessment.ofDisplacements(
            IntStream.range(0, poses.size()).toArray(),
            Poses.displacements(poses, moved),
            allowance));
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
