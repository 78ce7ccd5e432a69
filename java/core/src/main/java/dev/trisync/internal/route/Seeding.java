package dev.trisync.internal.route;

import static dev.trisync.internal.Failures.noSolution;

import dev.trisync.Start;
import dev.trisync.SyncOptions;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.refine.BlockRefiner;
import dev.trisync.internal.seed.BlockSample;
import dev.trisync.internal.seed.Seeds;
import dev.trisync.internal.verdict.BlockAgreement;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The components of a problem, with first poses. Of blocks, it decodes as few as that takes. */
final class Seeding {
  /**
   * The triplets for each camera that are decoded: of a well-knit tensor, of others, and at most.
   */
  private static final int SMALL_SAMPLE = 6;

  static final int SAMPLE = 48;
  private static final int LAST_SAMPLE = 3072;

  /** The cameras of a component, in ascending order, with their first poses if it has a seed. */
  record Members(int[] cameras, @Nullable List<Pose> seed) {}

  /** A problem and its components, the largest first. */
  record Seeded(Problem problem, List<Members> components) {}

  private final SyncOptions options;
  private final Job job;

  Seeding(SyncOptions options, Job job) {
    this.options = options;
    this.job = job;
  }

  static boolean isCold(SyncOptions options) {
    return options.start() == Start.COLD || options.start() == Start.RANDOM;
  }

  /** A sample that leaves cameras out may have missed the blocks that tie them in, so it grows. */
  Seeded of(BlockTensor blocks) {
    if (options.groupSize() == 0 && !isCold(options) && BlockRefiner.suits(blocks)) {
      Problem few = decode(blocks, BlockSample.of(blocks, SMALL_SAMPLE, options.seed()));
      if (!few.measurements().triplets().isEmpty()) {
        Seeded seeded = of(few);
        List<Pose> seed = Objects.requireNonNull(seeded.components.get(0).seed);
        if (seed.size() == blocks.cameraCount() && BlockAgreement.isPlain(blocks, seed)) {
          return seeded;
        }
      }
    }
    for (int size = SAMPLE; ; size *= 8) {
      BlockSample sample = BlockSample.of(blocks, size, options.seed());
      Problem problem = decode(blocks, sample);
      int decoded = problem.measurements().triplets().size();
      if (decoded < sample.names().length / 10.0) {
        throw noSolution(
            "only %d of %d sampled blocks come from calibrated cameras; try `calibrated=false`",
            decoded, sample.names().length);
      }
      Seeded seeded = of(problem);
      if (sample.complete()
          || size == LAST_SAMPLE
          || seeded.components.get(0).cameras.length == problem.measuredCameras().cardinality()) {
        return seeded;
      }
    }
  }

  Problem decode(BlockTensor blocks, BlockSample sample) {
    return new Problem(
        blocks,
        sample.decode(blocks, job.workers()),
        sample.complete() ? Problem.Source.BLOCKS : Problem.Source.MANY_BLOCKS);
  }

  Seeded of(Problem problem) {
    Measurements measurements = problem.measurements();
    if (measurements.triplets().isEmpty()) {
      throw noSolution("no block ties three distinct cameras together");
    }
    return new Seeded(
        problem,
        isCold(options)
            ? Seeds.connected(problem.cameraCount(), Seeds.cameras(measurements.triplets()), job)
                .stream()
                .map(cameras -> new Members(cameras, null))
                .toList()
            : Seeds.calibrated(measurements, problem.eitherSign(), job).stream()
                .map(seed -> new Members(Seeds.camerasOf(seed), List.copyOf(seed.values())))
                .toList());
  }
}
