package dev.trisync.internal.route;

import dev.trisync.Projection;
import dev.trisync.StopReason;
import dev.trisync.SyncOptions;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.Stage;
import dev.trisync.internal.refine.BlockRefiner;
import dev.trisync.internal.refine.PoseRefiner;
import dev.trisync.internal.seed.BlockSample;
import dev.trisync.internal.sync.MetricUpgrade;
import dev.trisync.internal.sync.Trace;
import dev.trisync.internal.verdict.Assessment;
import dev.trisync.internal.verdict.BlockAgreement;
import dev.trisync.internal.verdict.Finding;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Fits one component's cameras to its measurements, and assesses them. */
final class Refinement {

  record Refined(List<Pose> poses, Assessment assessment) {}

  private final SyncOptions options;
  private final Job job;

  Refinement(SyncOptions options, Job job) {
    this.options = options;
    this.job = job;
  }

  /** Where the options forbid it, only asks how far it would move the cameras. */
  Refined of(Problem problem, Piece.Solved piece, @Nullable List<Pose> seed) {
    List<Pose> solved = piece.poses();
    List<List<Pose>> starts =
        Stream.of(solved, options.refinement() ? seed : null)
            .filter(poses -> poses != null && poses.stream().allMatch(Pose::isFinite))
            .map(Poses::normalized)
            .toList();
    if (starts.isEmpty()) {
      return new Refined(solved, Assessment.NONE);
    }
    boolean many = problem.source() == Problem.Source.MANY_BLOCKS;
    int ticks = PoseRefiner.ROUNDS + (many ? 2 * BlockRefiner.MOST_SWEEPS : 0);
    try (Stage stage = options.refinement() ? job.stage("refine", ticks) : job.timed("verdict")) {
      if (!many || !BlockRefiner.suits(problem.blocks())) {
        Measurements thinned = problem.measurements().thinned();
        return thinned.pairs().size() < problem.measurements().pairs().size()
                && options.refinement()
            ? inTwoSteps(problem, thinned, starts, stage)
            : decoded(problem, solved, starts, stage);
      }
      if (!options.refinement()
          && isAtItsLeast(piece.trace())
          && BlockAgreement.isPlain(problem.blocks(), solved)) {
        double residual = piece.trace().steps().get(piece.trace().steps().size() - 1).residual();
        return new Refined(solved, BlockRefiner.assess(problem.blocks(), starts.get(0), residual));
      }
      // The blocks decide alone, unless their pass stalls or they contradict where it ends.
      if (!options.refinement() || !BlockRefiner.isNearLine(starts.get(0))) {
        BlockRefiner.Result streamed =
            BlockRefiner.refine(problem.blocks(), starts.get(0), options, job, stage::advance);
        if (streamed.converged() && BlockAgreement.isPlain(problem.blocks(), streamed.poses())) {
          return options.refinement()
              ? new Refined(
                  MetricUpgrade.unmirrored(streamed.poses(), problem.blocks()),
                  streamed.assessment())
              : new Refined(
                  solved, streamed.assessment().with(shifts(starts.get(0), streamed.poses())));
        }
      }
      BlockSample sample = BlockSample.of(problem.blocks(), Seeding.SAMPLE, options.seed());
      Problem resampled = new Seeding(options, job).decode(problem.blocks(), sample);
      boolean richer =
          resampled.measurements().triplets().size() > problem.measurements().triplets().size();
      return decoded(richer ? resampled : problem, solved, starts, stage);
    }
  }

  /** Whether Algorithm 2 has minimized the very cost that the streaming refinement would. */
  private boolean isAtItsLeast(Trace trace) {
    return options.projection() == Projection.STREAMING
        && options.groupSize() == 0
        && options.tolerance() <= SyncOptions.defaults().tolerance()
        && trace.stopReason() == StopReason.CONVERGED;
  }

  private static List<Finding> shifts(List<Pose> from, List<Pose> to) {
    return Assessment.ofShifts(
        IntStream.range(0, from.size()).toArray(), Poses.shifts(from, to), 0);
  }

  /** A few of a dense graph's pairs find its shape. The rest only move each camera a little. */
  private Refined inTwoSteps(
      Problem problem, Measurements thinned, List<List<Pose>> starts, Stage stage) {
    Refined rough =
        decoded(
            new Problem(problem.blocks(), thinned, problem.source()), starts.get(0), starts, stage);
    int[] few = thinned.degrees();
    int[] all = problem.measurements().degrees();
    SortedMap<Integer, Double> deviations = new TreeMap<>(rough.assessment.deviations());
    deviations.replaceAll(
        (camera, deviation) -> deviation * Math.sqrt((double) few[camera] / all[camera]));
    try (PoseRefiner refiner = new PoseRefiner(problem.measurements(), false, job.workers())) {
      return new Refined(
          refiner.polish(rough.poses), new Assessment(rough.assessment.findings(), deviations));
    }
  }

  private Refined decoded(
      Problem problem, List<Pose> solved, List<List<Pose>> starts, Stage stage) {
    List<Pose> poses;
    Assessment assessment;
    try (PoseRefiner refiner = PoseRefiner.on(job, problem.measurements(), problem.eitherSign())) {
      if (!options.refinement()) {
        return new Refined(solved, refiner.assessUnrefined(starts.get(0), problem.decodedShare()));
      }
      if (problem.source() == Problem.Source.MATCHES) {
        return new Refined(
            MetricUpgrade.unmirrored(refiner.approach(starts), problem.blocks()), Assessment.NONE);
      }
      poses = refiner.refine(starts, stage::advance);
      assessment = refiner.assess(poses, problem.decodedShare());
    }
    if (problem.source() == Problem.Source.MANY_BLOCKS) {
      poses = BlockRefiner.refine(problem.blocks(), poses, options, job, stage::advance).poses();
    }
    return new Refined(MetricUpgrade.unmirrored(poses, problem.blocks()), assessment);
  }
}
