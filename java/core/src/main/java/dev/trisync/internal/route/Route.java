package dev.trisync.internal.route;

import static dev.trisync.internal.Failures.noSolution;

import dev.trisync.Start;
import dev.trisync.SyncOptions;
import dev.trisync.internal.blocks.BlockAssembler;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.blocks.BlockTensors;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.Stage;
import dev.trisync.internal.refine.BlockRefiner;
import dev.trisync.internal.refine.PoseRefiner;
import dev.trisync.internal.seed.BlockSample;
import dev.trisync.internal.seed.Seeds;
import dev.trisync.internal.sync.MetricUpgrade;
import dev.trisync.internal.verdict.Assessment;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** From measurements to cameras: components and seeds, Algorithm 2, the upgrade, refinement. */
public final class Route {
  /** The triplets for each camera that are decoded from blocks, at first and at most. */
  private static final int FIRST_SAMPLE = 45;

  private static final int LAST_SAMPLE = 3000;

  /** A decoded triplet, with its part of the seed and of the refinement. */
  private static final long DECODED_BYTES = 5000;

  private final SyncOptions options;
  private final Job job;
  private final Piece.Solver solver;

  public Route(SyncOptions options, Job job) {
    this(options, job, Piece::solveHere);
  }

  public Route(SyncOptions options, Job job, Piece.Solver solver) {
    this.options = options;
    this.job = job;
    this.solver = solver;
  }

  /** The cameras of a component, in ascending order, with their first poses if it has a seed. */
  private record Members(int[] cameras, @Nullable List<Pose> seed) {}

  /** Places the cameras of blocks that have unknown scales of either sign. */
  public Placement place(BlockTensor blocks) {
    requireCameras(blocks.cameraCount());
    if (!options.calibrated()) {
      return ProjectiveRoute.place(blocks, options, job);
    }
    Problem problem;
    List<Members> components;
    try (Stage stage = job.stage("seed", 1)) {
      // A sample that leaves cameras out may have missed the blocks that tie them in.
      for (int size = FIRST_SAMPLE; ; size *= 8) {
        BlockSample sample = BlockSample.of(blocks, size, options.seed());
        Measurements decoded = sample.decode(blocks, job.workers());
        if (decoded.triplets().size() < sample.names().length / 10.0) {
          throw noSolution(
              "only %d of %d sampled blocks come from calibrated cameras; try `calibrated=false`",
              decoded.triplets().size(), sample.names().length);
        }
        problem =
            new Problem(
                blocks,
                decoded,
                sample.complete() ? Problem.Source.BLOCKS : Problem.Source.MANY_BLOCKS);
        components = components(problem);
        if (sample.complete()
            || 8 * size > LAST_SAMPLE
            || components.get(0).cameras().length == measuredCameras(decoded).cardinality()) {
          break;
        }
      }
    }
    return place(problem, components);
  }

  /** Places the cameras of triplets. */
  public Placement place(Problem problem) {
    requireCameras(problem.cameraCount());
    if (!options.calibrated()) {
      return ProjectiveRoute.place(problem.blocks(), options, job);
    }
    List<Members> components;
    try (Stage stage = job.stage("seed", 1)) {
      components = components(problem);
    }
    return place(problem, components);
  }

  /** About the heap that placing some blocks takes, beside them: a copy, and a decoded sample. */
  public static long heapFor(BlockTensor blocks) {
    return BlockAssembler.bytesFor(blocks.blockCount(), blocks.precision())
        + DECODED_BYTES * Math.min(blocks.blockCount(), (long) FIRST_SAMPLE * blocks.cameraCount());
  }

  public static void requireCameras(int count) {
    if (count < 3) {
      throw noSolution("at least 3 cameras are needed, but there are only %d", count);
    }
  }

  static boolean isCold(SyncOptions options) {
    return options.start() == Start.COLD || options.start() == Start.RANDOM;
  }

  private List<Members> components(Problem problem) {
    Measurements measurements = problem.measurements();
    if (measurements.triplets().isEmpty()) {
      throw noSolution("no block ties three distinct cameras together");
    }
    if (isCold(options)) {
      return Seeds.connected(problem.cameraCount(), Seeds.cameras(measurements.triplets()), job)
          .stream()
          .map(cameras -> new Members(cameras, null))
          .toList();
    }
    return Seeds.calibrated(measurements, problem.eitherSign(), job).stream()
        .map(seed -> new Members(Seeds.camerasOf(seed), List.copyOf(seed.values())))
        .toList();
  }

  private static BitSet measuredCameras(Measurements measurements) {
    BitSet measured = new BitSet();
    Arrays.stream(Seeds.cameras(measurements.triplets()))
        .flatMapToInt(Arrays::stream)
        .forEach(measured::set);
    return measured;
  }

  private Placement place(Problem problem, List<Members> components) {
    Placements placements =
        new Placements(problem.cameraCount(), measuredCameras(problem.measurements()));
    for (Members members : components) {
      Problem own = problem.among(members.cameras(), job.workers());
      Piece.Solved solved = synchronize(own, members.seed());
      Refined refined = refine(own, solved.poses(), members.seed());
      placements.addPoses(members.cameras(), refined.poses(), solved.trace(), refined.assessment());
    }
    return placements.build();
  }

  private Piece.Solved synchronize(Problem problem, @Nullable List<Pose> seed) {
    if (options.groupSize() == 0 || options.groupSize() >= problem.cameraCount()) {
      return solver.solve(List.of(new Piece(problem.blocks(), seed)), options, job).get(0);
    }
    List<int[]> groups = CameraGroups.cut(problem.measurements(), options.groupSize());
    List<Piece> pieces =
        groups.stream()
            .map(
                group ->
                    new Piece(
                        BlockTensors.among(problem.blocks(), group, job.workers()),
                        seed == null ? null : Arrays.stream(group).mapToObj(seed::get).toList()))
            .toList();
    List<Piece.Solved> solved = solver.solve(pieces, options, job);
    return new Piece.Solved(
        CameraGroups.merge(problem.cameraCount(), groups, solved), solved.get(0).trace());
  }

  private record Refined(List<Pose> poses, Assessment assessment) {}

  /** Without refinement, only asks how far that would move the cameras. */
  private Refined refine(Problem problem, List<Pose> solved, @Nullable List<Pose> seed) {
    List<List<Pose>> starts =
        Stream.of(solved, options.refinement() ? seed : null)
            .filter(poses -> poses != null && poses.stream().allMatch(Pose::isFinite))
            .map(Poses::normalized)
            .toList();
    if (starts.isEmpty()) {
      return new Refined(solved, Assessment.NONE);
    }
    if (!options.refinement()) {
      try (Stage stage = job.stage("verdict", 1);
          PoseRefiner refiner =
              new PoseRefiner(problem.measurements(), problem.eitherSign(), job.workers())) {
        return new Refined(solved, refiner.assessUnrefined(starts.get(0), problem.decodedShare()));
      }
    }
    boolean many = problem.source() == Problem.Source.MANY_BLOCKS;
    try (Stage stage =
            job.stage("refine", PoseRefiner.ROUNDS + (many ? BlockRefiner.MOST_SWEEPS : 0));
        PoseRefiner refiner =
            new PoseRefiner(problem.measurements(), problem.eitherSign(), job.workers())) {
      List<Pose> poses = refiner.refine(starts, stage::advance);
      Assessment assessment = refiner.assess(poses, problem.decodedShare());
      poses =
          many ? BlockRefiner.refine(problem.blocks(), poses, options, job, stage::advance) : poses;
      return new Refined(MetricUpgrade.unmirrored(poses, problem.blocks()), assessment);
    }
  }
}
