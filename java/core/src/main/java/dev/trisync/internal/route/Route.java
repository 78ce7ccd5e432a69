package dev.trisync.internal.route;

import static dev.trisync.internal.Failures.noSolution;

import dev.trisync.Projection;
import dev.trisync.SyncOptions;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.blocks.BlockTensors;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.Stage;
import dev.trisync.internal.seed.MotionAveraging;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** From measurements to cameras: components and seeds, Algorithm 2, the upgrade, refinement. */
public final class Route {
  public static final int LEAST_CAMERAS = 3;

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

  /** Places the cameras of blocks that have unknown scales of either sign. */
  public Placement place(BlockTensor blocks) {
    requireCameras(blocks.cameraCount());
    if (!options.calibrated()) {
      return ProjectiveRoute.place(blocks, options, job);
    }
    return place(seeding -> seeding.of(blocks));
  }

  /** Places the cameras of triplets. */
  public Placement place(Problem problem) {
    requireCameras(problem.cameraCount());
    if (!options.calibrated()) {
      return ProjectiveRoute.place(problem.blocks(), options, job);
    }
    return place(seeding -> seeding.of(problem));
  }

  public static void requireCameras(int count) {
    if (count < LEAST_CAMERAS) {
      throw noSolution(
          "at least %d cameras are needed, but there are only %d", LEAST_CAMERAS, count);
    }
  }

  private Placement place(Function<Seeding, Seeding.Seeded> chain) {
    Seeding.Seeded seeded;
    try (Stage stage = job.stage("seed", 1)) {
      seeded = chain.apply(new Seeding(options, job));
    }
    Problem whole = seeded.problem();
    Placements placements = new Placements(whole.cameraCount(), whole.measuredCameras());
    Iterator<Problem> parts =
        whole
            .split(
                seeded.components().stream().map(Seeding.Members::cameras).toList(), job.workers())
            .iterator();
    for (Seeding.Members members : seeded.components()) {
      Problem own =
          options.projection() == Projection.STREAMING
              ? parts.next().narrowed(options.precision(), job.workers())
              : parts.next();
      List<Pose> seed = average(own, members.seed());
      Piece.Solved solved = synchronize(own, seed);
      Refinement.Refined refined = new Refinement(own, options, job).of(solved, seed);
      placements.addPoses(members.cameras(), refined.poses(), solved.trace(), refined.assessment());
    }
    return placements.build();
  }

  private @Nullable List<Pose> average(Problem problem, @Nullable List<Pose> chain) {
    try (Stage stage = job.timed("seed")) {
      return chain == null
          ? chain
          : MotionAveraging.of(problem.measurements(), chain, problem.eitherSign(), job.workers());
    }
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
}
