package dev.trisync.internal.sfm.pipeline;

import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.DropReason;
import dev.trisync.SyncOptions;
import dev.trisync.TrisyncException;
import dev.trisync.internal.blocks.BlockAssembler;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.blocks.BlockTensors;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.PairPose;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.route.Piece;
import dev.trisync.internal.route.Placement;
import dev.trisync.internal.route.Problem;
import dev.trisync.internal.route.Route;
import dev.trisync.internal.sfm.pairs.FocalEstimator;
import dev.trisync.internal.sfm.pairs.PairEstimator;
import dev.trisync.internal.sfm.pairs.PairGeometry;
import dev.trisync.internal.sfm.pairs.Views;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.SolvedScene;
import dev.trisync.internal.sfm.scene.SparseModel;
import dev.trisync.internal.sfm.tracks.ModelBuilder;
import dev.trisync.internal.sfm.tracks.PairResection;
import dev.trisync.internal.sfm.triplets.DenseSubset;
import dev.trisync.internal.sfm.triplets.PairTriplets;
import dev.trisync.internal.sfm.triplets.TripletEstimator;
import dev.trisync.internal.sync.Synchronizer;
import dev.trisync.sfm.Lens;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.sfm.MapperOptions.Refine;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Solves a scene of any kind. */
public final class Pipeline {
  /** The most cameras that the paper synchronizes at once. */
  private static final int PAPER_CAMERAS = 225;

  /** The paper takes every triplet; this many for each camera is all of them in its scenes. */
  private static final int PAPER_BUDGET = PAPER_CAMERAS * PAPER_CAMERAS / 2;

  /** The share by which adjustment may change a focal length before the triplets are made anew. */
  private static final double FOCAL_SURPRISE = 0.05;

  private final MapperOptions options;
  private final SyncOptions sync;
  private final Job job;
  private final Piece.Solver solver;

  private Pipeline(MapperOptions options, Job job, Piece.Solver solver) {
    this.options = options;
    this.job = job;
    this.solver = solver;
    sync =
        options
            .sync()
            .withRefinement(
                options.refine() == Refine.AUTO
                    ? options.sync().refinement()
                    : options.refine() != Refine.NONE);
  }

  public static SolvedScene solve(Input input, MapperOptions options, Job job) {
    return solve(input, options, job, Piece::solveHere);
  }

  /** Solves a scene with Algorithm 2 wherever a solver runs it. */
  public static SolvedScene solve(
      Input input, MapperOptions options, Job job, Piece.Solver solver) {
    Route.requireCameras(input.names().size());
    Pipeline reconstructor = new Pipeline(options, job, solver);
    Input.Matches matches =
        input instanceof Input.Matches own
            ? own
            : input instanceof Input.RelativePoses poses && !options.isPaper()
                ? poses.matches()
                : null;
    if (matches != null) {
      return reconstructor.fromMatches(matches);
    }
    checkInput(
        options.refine() != Refine.BUNDLE,
        "`refine=BUNDLE` needs matched features, which this input does not have; use `refine=TRIPLETS`");
    return input instanceof Input.RelativePoses poses
        ? reconstructor.fromPairs(poses)
        : reconstructor.fromBlocks((Input.TrifocalBlocks) input);
  }

  private int budget(int usual) {
    return options.tripletsPerCamera() > 0
        ? options.tripletsPerCamera()
        : options.isPaper() ? PAPER_BUDGET : usual;
  }

  private SolvedScene fromBlocks(Input.TrifocalBlocks input) {
    BlockTensor blocks = input.tensor();
    job.reserveHeap(
        BlockAssembler.bytesFor(blocks.blockCount(), blocks.precision()) + Route.heapFor(blocks));
    Placement placement =
        amongDense(
            blocks,
            Integer.MAX_VALUE,
            cameras ->
                new Route(sync, job, solver)
                    .place(BlockTensors.among(blocks, cameras, job.workers())));
    return new SolvedScene(
        input.names(), placement, List.of(), blocks, blocks.tripletCount(job.workers()));
  }

  private SolvedScene fromPairs(Input.RelativePoses input) {
    int count = input.names().size();
    int budget = budget(PairTriplets.DEFAULT_BUDGET);
    if (!options.isPaper()) {
      requireMemory(count);
    }
    job.reserveHeap(2000L * input.pairs().size());
    Problem problem =
        options.isPaper()
            ? PairTriplets.asInPaper(
                count, amongBestConnected(input), budget, sync.precision(), job)
            : Problem.of(
                PairTriplets.estimate(count, input.pairs(), budget, job), sync.precision(), job);
    Placement placement = place(problem, options.isPaper() ? PAPER_CAMERAS : count);
    if (sync.refinement() && sync.calibrated()) {
      placement = PairResection.apply(placement, count, input.pairs(), job);
    }
    return new SolvedScene(
        input.names(),
        placement,
        List.of(),
        problem.blocks(),
        problem.measurements().triplets().size());
  }

  /** Leaves out cameras with no hope of the paper's subset, before their triangles are listed. */
  private static List<PairPose> amongBestConnected(Input.RelativePoses input) {
    int[] degrees = new int[input.names().size()];
    for (PairPose pair : input.pairs()) {
      degrees[pair.a()]++;
      degrees[pair.b()]++;
    }
    Set<Integer> best =
        IntStream.range(0, degrees.length)
            .boxed()
            .sorted(Comparator.comparingInt(camera -> -degrees[camera]))
            .limit(2 * PAPER_CAMERAS)
            .collect(Collectors.toSet());
    return input.pairs().stream()
        .filter(pair -> best.contains(pair.a()) && best.contains(pair.b()))
        .toList();
  }

  private SolvedScene fromMatches(Input.Matches scene) {
    requireMemory(scene.images().size());
    job.reserveHeap(heapFor(scene));
    List<Lens> guessed = FocalEstimator.estimate(scene, sync.seed(), job);
    SolvedScene first = fromMatches(scene, guessed);
    List<Lens> adjusted =
        first.models().isEmpty() ? guessed : first.models().get(0).scene().lenses();
    boolean surprised =
        IntStream.range(0, guessed.size())
            .anyMatch(
                lens ->
                    Math.abs(adjusted.get(lens).focalLength() / guessed.get(lens).focalLength() - 1)
                        > FOCAL_SURPRISE);
    if (!surprised) {
      return first;
    }
    try {
      SolvedScene second = fromMatches(scene, adjusted);
      return second.models().get(0).points().count() >= first.models().get(0).points().count()
          ? second
          : first;
    } catch (TrisyncException e) {
      if (e.kind() != TrisyncException.Kind.NO_SOLUTION) {
        throw e;
      }
      return first;
    }
  }

  private SolvedScene fromMatches(Input.Matches scene, List<Lens> intrinsics) {
    Views views = Views.of(scene.images(), intrinsics, job.workers());
    List<PairGeometry> pairs = PairEstimator.estimate(scene, intrinsics, views, sync.seed(), job);
    Measurements measurements =
        new TripletEstimator(
                pairs,
                views,
                intrinsics.stream().allMatch(lens -> lens.source() != Lens.Source.GUESS))
            .estimate(budget(TripletEstimator.DEFAULT_BUDGET), options.isPaper(), sync.seed(), job);
    Problem problem = Problem.of(measurements, sync.precision(), job);
    Placement placement = place(problem, scene.images().size());
    if (!sync.calibrated()) {
      return new SolvedScene(
          scene.names(), placement, List.of(), problem.blocks(), measurements.triplets().size());
    }

    ModelBuilder builder =
        new ModelBuilder(
            scene, pairs.stream().map(PairGeometry::matches).toList(), sync.seed(), job);
    boolean adjusting = sync.refinement() && options.refine() != Refine.TRIPLETS;
    Set<Integer> taken = new HashSet<>();
    List<SparseModel> models = new ArrayList<>();
    List<Placement.Component> components = new ArrayList<>();
    for (Placement.Component component : placement.components()) {
      SortedMap<Integer, Pose> poses = new TreeMap<>(component.poses());
      poses.keySet().removeAll(taken);
      if (poses.size() >= 3) {
        SparseModel model =
            adjusting
                ? builder.adjust(intrinsics, poses, image -> !taken.contains(image))
                : builder.triangulate(intrinsics, poses);
        if (model.poses().size() >= 3) {
          taken.addAll(model.poses().keySet());
          models.add(model);
          components.add(Placement.Component.of(model.poses(), component.trace()));
        }
      }
    }
    models.sort(Comparator.comparingInt(model -> -model.poses().size()));
    return new SolvedScene(
        scene.names(),
        placement.revised(components, DropReason.LOOSE_POINTS),
        models,
        problem.blocks(),
        measurements.triplets().size());
  }

  /** About what a scene takes of the heap while it is solved, itself included. */
  private static long heapFor(Input.Matches scene) {
    long keypoints = scene.images().stream().mapToLong(Image::keypointCount).sum();
    long matched = scene.pairs().stream().mapToLong(pair -> pair.points().length).sum();
    return 150_000L * scene.images().size()
        + 40 * keypoints
        + 12 * matched
        + 350 * Math.min(keypoints, matched);
  }

  /** Refuses a dense tensor that cannot fit before the triplets are made, and not after. */
  private void requireMemory(int cameraCount) {
    if (options.minObserved() == 0) {
      Synchronizer.requireMemory(
          sync.groupSize() > 0 ? Math.min(cameraCount, sync.groupSize()) : cameraCount, sync, job);
    }
  }

  private Placement place(Problem problem, int mostCameras) {
    return amongDense(
        problem.blocks(),
        mostCameras,
        cameras -> new Route(sync, job, solver).place(problem.among(cameras, job.workers())));
  }

  /** Places the cameras of the dense subset, which is all of them unless the options say less. */
  private Placement amongDense(
      BlockTensor blocks, int mostCameras, Function<int[], Placement> place) {
    int count = blocks.cameraCount();
    int[] cameras =
        options.minObserved() == 0 && count <= mostCameras
            ? IntStream.range(0, count).toArray()
            : DenseSubset.choose(blocks, options.minObserved(), mostCameras);
    return place.apply(cameras).within(count, cameras, DropReason.NOT_IN_DENSE_SUBSET);
  }
}
