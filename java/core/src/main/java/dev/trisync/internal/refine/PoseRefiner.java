package dev.trisync.internal.refine;

import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.SmallScene;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.Triplet;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.Offload;
import dev.trisync.internal.solver.LevenbergMarquardt;
import dev.trisync.internal.verdict.Assessment;
import dev.trisync.internal.verdict.Uncertainty;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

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
    this(measurements, eitherSign, workers, null);
  }

  /**
   * The same on a job's backend, whose device it holds until it is closed. Pairs stay on the host.
   * So do the triplets of a small scene of blocks, which shares its launches with other scenes.
   */
  public static PoseRefiner on(Job job, Measurements measurements, boolean eitherSign) {
    boolean offloads =
        measurements.pairs().isEmpty()
            && (!eitherSign || measurements.cameraCount() > SmallScene.MOST_CAMERAS);
    return new PoseRefiner(
        measurements, eitherSign, job.workers(), offloads ? job.offload() : null);
  }

  private PoseRefiner(
      Measurements measurements, boolean eitherSign, Workers workers, @Nullable Offload offload) {
    List<Triplet> triplets = measurements.triplets();
    List<Constraint> constraints =
        measurements.pairs().isEmpty()
            ? workers.map(
                triplets.size(), at -> new TripletConstraint(triplets.get(at), eitherSign))
            : measurements.pairs().stream().<Constraint>map(PairConstraint::new).toList();
    problem = new PoseProblem(measurements.cameraCount(), constraints, workers, offload);
  }

  /** Poses near those that fit best, which is enough to start a bundle adjustment. */
  public List<Pose> approach(List<List<Pose>> starts) {
    List<Pose> poses = best(starts);
    double scale = problem.rescale(poses);
    for (int round = 0; round < ROUNDS; round++) {
      poses = LevenbergMarquardt.minimize(problem, poses, STEPS_PER_ROUND, 0.1);
      double before = scale;
      scale = problem.rescale(poses);
      if (scale > 0.5 * before) {
        break;
      }
    }
    return poses;
  }

  /** The poses that fit best, from those that fit a part of the measurements. */
  public List<Pose> polish(List<Pose> poses) {
    problem.rescale(poses);
    return LevenbergMarquardt.minimize(problem, poses, STEPS_PER_ROUND, 0.02);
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
        Assessment.ofShifts(
            IntStream.range(0, poses.size()).toArray(), Poses.shifts(poses, moved), allowance));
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
