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
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Fits one component's cameras to its measurements, and assesses them. */
final class Refinement {
  record Refined(List<Pose> poses, Assessment assessment) {}

  private final Problem problem;
  private final SyncOptions options;
  private final Job job;

  /** Whether the streaming pass can stand for the fit to decoded triplets. */
  private final boolean streams;

  Refinement(Problem problem, SyncOptions options, Job job) {
    this.problem = problem;
    this.options = options;
    this.job = job;
    streams =
        problem.source() == Problem.Source.MANY_BLOCKS && BlockRefiner.suits(problem.blocks());
  }

  /** Where the options forbid it, only asks how far it would move the cameras. */
  Refined of(Piece.Solved piece, @Nullable List<Pose> seed) {
    return job.offload().checked(() -> refined(piece, seed));
  }

  private Refined refined(Piece.Solved piece, @Nullable List<Pose> seed) {
    List<List<Pose>> starts = new ArrayList<>();
    for (List<Pose> poses : Arrays.asList(piece.poses(), options.refinement() ? seed : null)) {
      if (poses != null && poses.stream().allMatch(Pose::isFinite)) {
        starts.add(Poses.normalized(poses));
      }
    }
    if (starts.isEmpty()) {
      return new Refined(piece.poses(), Assessment.NONE);
    } else if (!options.refinement()) {
      try (Stage stage = job.timed("verdict")) {
        return new Refined(piece.poses(), assess(starts.get(0), piece.trace(), stage));
      }
    }
    boolean many = problem.source() == Problem.Source.MANY_BLOCKS;
    try (Stage stage =
        job.stage("refine", PoseRefiner.ROUNDS + (many ? 2 * BlockRefiner.MOST_SWEEPS : 0))) {
      Refined refined =
          (streams && !BlockRefiner.isNearLine(starts.get(0))
                  ? streamed(starts.get(0), stage)
                  : Optional.<Refined>empty())
              .orElseGet(() -> decoded(starts, stage));
      return new Refined(
          MetricUpgrade.unmirrored(refined.poses, problem.blocks()), refined.assessment);
    }
  }

  private Assessment assess(List<Pose> poses, Trace trace, Stage stage) {
    if (streams && isAtItsLeast(trace) && BlockAgreement.isPlain(problem.blocks(), poses)) {
      return BlockRefiner.assess(
          problem.blocks(), poses, trace.steps().get(trace.steps().size() - 1).residual());
    }
    Optional<Refined> streamed = streams ? streamed(poses, stage) : Optional.empty();
    if (streamed.isPresent()) {
      return streamed
          .get()
          .assessment
          .with(
              Assessment.ofDisplacements(
                  IntStream.range(0, poses.size()).toArray(),
                  Poses.displacements(poses, streamed.get().poses),
                  0));
    }
    Problem sample = richestSample();
    try (PoseRefiner refiner = PoseRefiner.on(job, sample.measurements(), sample.eitherSign())) {
      return refiner.assessUnrefined(poses, sample.decodedShare());
    }
  }

  /** Whether Algorithm 2 has minimized the very cost that the streaming refinement would. */
  private boolean isAtItsLeast(Trace trace) {
    return options.projection() == Projection.STREAMING
        && options.groupSize() == 0
        && options.tolerance() <= SyncOptions.defaults().tolerance()
        && trace.stopReason() == StopReason.CONVERGED;
  }

  /** The blocks decide alone, unless their pass stalls or they contradict where it ends. */
  private Optional<Refined> streamed(List<Pose> start, Stage stage) {
    BlockRefiner.Result result =
        BlockRefiner.refine(problem.blocks(), start, options, job, stage::advance);
    return result.converged() && BlockAgreement.isPlain(problem.blocks(), result.poses())
        ? Optional.of(new Refined(result.poses(), result.assessment()))
        : Optional.empty();
  }

  /** The seed of a well-knit tensor may have made do with a few triplets. */
  private Problem richestSample() {
    if (!streams) {
      return problem;
    }
    Problem other =
        new Seeding(options, job)
            .decode(
                problem.blocks(), BlockSample.of(problem.blocks(), Seeding.SAMPLE, options.seed()));
    return other.measurements().triplets().size() > problem.measurements().triplets().size()
        ? other
        : problem;
  }

  private Refined decoded(List<List<Pose>> starts, Stage stage) {
    Problem sample = richestSample();
    Measurements thinned = sample.measurements().thinned();
    Refined fit;
    try (PoseRefiner refiner = PoseRefiner.on(job, thinned, sample.eitherSign())) {
      if (sample.source() == Problem.Source.MATCHES) {
        return new Refined(refiner.approach(starts), Assessment.NONE);
      }
      List<Pose> poses = refiner.refine(starts, stage::advance);
      fit = new Refined(poses, refiner.assess(poses, sample.decodedShare()));
    }
    if (sample.source() == Problem.Source.MANY_BLOCKS) {
      return new Refined(
          BlockRefiner.refine(problem.blocks(), fit.poses, options, job, stage::advance).poses(),
          fit.assessment);
    }
    return thinned.pairs().size() < sample.measurements().pairs().size()
        ? withAllPairs(fit, thinned)
        : fit;
  }

  /** A few of a dense graph's pairs find its shape. The rest only move each camera a little. */
  private Refined withAllPairs(Refined rough, Measurements thinned) {
    int[] few = thinned.degrees();
    int[] all = problem.measurements().degrees();
    SortedMap<Integer, Double> deviations = new TreeMap<>(rough.assessment.deviations());
    deviations.replaceAll(
        (camera, deviation) -> deviation * Math.sqrt((double) few[camera] / all[camera]));
    return new Refined(
        PoseRefiner.polish(problem.measurements(), rough.poses, job.workers()),
        new Assessment(rough.assessment.findings(), deviations));
  }
}
