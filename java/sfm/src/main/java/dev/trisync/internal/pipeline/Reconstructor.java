package dev.trisync.internal.pipeline;

import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.SyncOptions;
import dev.trisync.TrisyncException;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.blocks.BlockTensors;
import dev.trisync.internal.estimate.FocalEstimator;
import dev.trisync.internal.estimate.PairEstimator;
import dev.trisync.internal.estimate.PairGeometry;
import dev.trisync.internal.estimate.PairResection;
import dev.trisync.internal.estimate.PairTriplets;
import dev.trisync.internal.estimate.TripletEstimator;
import dev.trisync.internal.estimate.Views;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.PairPose;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.graph.DenseSubset;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.pipeline.SolveOptions.Refine;
import dev.trisync.internal.route.Piece;
import dev.trisync.internal.route.Placement;
import dev.trisync.internal.route.Problem;
import dev.trisync.internal.route.Route;
import dev.trisync.internal.scene.Input;
import dev.trisync.internal.scene.Intrinsics;
import dev.trisync.internal.scene.Model;
import dev.trisync.internal.scene.Reconstruction;
import dev.trisync.internal.structure.ModelBuilder;
import dev.trisync.internal.sync.Synchronizer;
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
public final class Reconstructor {
  /** The most cameras that the paper synchronizes at once. */
  private static final int PAPER_CAMERAS = 225;

  /** The paper takes every triplet; this many for each camera is all of them in its scenes. */
  private static final int PAPER_BUDGET = PAPER_CAMERAS * PAPER_CAMERAS / 2;

  /** The share by which adjustment may change a focal length before the triplets are made anew. */
  private static final double FOCAL_SURPRISE = 0.05;

  private final SolveOptions options;
  private final SyncOptions sync;
  private final Job job;
  private final Piece.Solver solver;

  private Reconstructor(SolveOptions options, Job job, Piece.Solver solver) {
    this.options = options;
    this.job = job;
    this.solver = solver;
    sync = options.sync().withRefinement(options.refine() != Refine.NONE);
  }

  public static Reconstruction solve(Input input, SolveOptions options, Job job) {
    return solve(input, options, job, Piece::solveHere);
  }

  /** Solves a scene with Algorithm 2 wherever a solver runs it. */
  public static Reconstruction solve(
      Input input, SolveOptions options, Job job, Piece.Solver solver) {
    Route.requireCameras(input.names().size());
    Reconstructor reconstructor = new Reconstructor(options, job, solver);
    Input.Matches matches =
        input instanceof Input.Matches own
            ? own
            : input instanceof Input.RelativePoses poses && !options.paper()
                ? poses.matches()
                : null;
    if (matches != null) {
      return reconstructor.fromMatches(matches);
    }
    checkInput(
        options.refine() != Refine.BUNDLE,
        "--refine bundle needs matched features, which this input does not have; use --refine triplets");
    return input instanceof Input.RelativePoses poses
        ? reconstructor.fromPairs(poses)
        : reconstructor.fromBlocks((Input.TrifocalBlocks) input);
  }

  private int budget(int usual) {
    return options.tripletsPerCamera() > 0
        ? options.tripletsPerCamera()
        : options.paper() ? PAPER_BUDGET : usual;
  }

  private Reconstruction fromBlocks(Input.TrifocalBlocks input) {
    BlockTensor blocks = input.tensor();
    Placement placement =
        amongDense(
            blocks,
            Integer.MAX_VALUE,
            cameras ->
                new Route(sync, job, solver)
                    .place(BlockTensors.among(blocks, cameras, job.workers())));
    return new Reconstruction(
        input.names(), placement, List.of(), blocks, blocks.tripletCount(job.workers()));
  }

  private Reconstruction fromPairs(Input.RelativePoses input) {
    int count = input.names().size();
    int budget = budget(PairTriplets.DEFAULT_BUDGET);
    if (!options.paper()) {
      requireMemory(count);
    }
    Problem problem =
        options.paper()
            ? PairTriplets.asInPaper(
                count, amongBestConnected(input), budget, sync.precision(), job)
            : Problem.of(
                PairTriplets.estimate(count, input.pairs(), budget, job), sync.precision(), job);
    Placement placement = place(problem, options.paper() ? PAPER_CAMERAS : count);
    if (sync.refinement() && sync.calibrated()) {
      placement = PairResection.apply(placement, count, input.pairs(), job);
    }
    return new Reconstruction(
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

  private Reconstruction fromMatches(Input.Matches scene) {
    requireMemory(scene.images().size());
    List<Intrinsics> guessed = FocalEstimator.estimate(scene, sync.seed(), job);
    Reconstruction first = fromMatches(scene, guessed);
    List<Intrinsics> adjusted =
        first.models().isEmpty() ? guessed : first.models().get(0).intrinsics();
    boolean surprised =
        IntStream.range(0, guessed.size())
            .anyMatch(
                lens ->
                    Math.abs(adjusted.get(lens).focal() / guessed.get(lens).focal() - 1)
                        > FOCAL_SURPRISE);
    if (!surprised) {
      return first;
    }
    try {
      Reconstruction second = fromMatches(scene, adjusted);
      return second.models().get(0).points().size() >= first.models().get(0).points().size()
          ? second
          : first;
    } catch (TrisyncException e) {
      if (e.kind() != TrisyncException.Kind.NO_SOLUTION) {
        throw e;
      }
      return first;
    }
  }

  private Reconstruction fromMatches(Input.Matches scene, List<Intrinsics> intrinsics) {
    Views views = Views.of(scene.images(), intrinsics, job.workers());
    List<PairGeometry> pairs = PairEstimator.estimate(scene, intrinsics, views, sync.seed(), job);
    Measurements measurements =
        new TripletEstimator(pairs, views, intrinsics.stream().allMatch(Intrinsics::trusted))
            .estimate(budget(TripletEstimator.DEFAULT_BUDGET), options.paper(), sync.seed(), job);
    Problem problem = Problem.of(measurements, sync.precision(), job);
    Placement placement = place(problem, scene.images().size());
    if (!sync.calibrated()) {
      return new Reconstruction(
          scene.names(), placement, List.of(), problem.blocks(), measurements.triplets().size());
    }

    ModelBuilder builder =
        new ModelBuilder(
            scene, pairs.stream().map(PairGeometry::matches).toList(), sync.seed(), job);
    boolean adjusting = options.refine() == Refine.AUTO || options.refine() == Refine.BUNDLE;
    Set<Integer> taken = new HashSet<>();
    List<Model> models = new ArrayList<>();
    List<Placement.Component> components = new ArrayList<>();
    for (Placement.Component component : placement.components()) {
      SortedMap<Integer, Pose> poses = new TreeMap<>(component.poses());
      poses.keySet().removeAll(taken);
      if (poses.size() >= 3) {
        Model model =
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
    return new Reconstruction(
        scene.names(),
        placement.revised(components, "its triangulated features do not pin it down"),
        models,
        problem.blocks(),
        measurements.triplets().size());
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
    return place
        .apply(cameras)
        .within(count, cameras, "too few of its blocks are observed for the dense subset");
  }
}
