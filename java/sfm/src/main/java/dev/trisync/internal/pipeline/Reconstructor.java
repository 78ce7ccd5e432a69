package dev.trisync.internal.pipeline;

import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.SyncOptions;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.blocks.BlockTensors;
import dev.trisync.internal.estimate.FocalEstimator;
import dev.trisync.internal.estimate.PairEstimator;
import dev.trisync.internal.estimate.PairGeometry;
import dev.trisync.internal.estimate.PairTriplets;
import dev.trisync.internal.estimate.TripletEstimator;
import dev.trisync.internal.estimate.Views;
import dev.trisync.internal.geometry.Measurements;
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
import dev.trisync.internal.sync.Trace;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Function;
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
    return new Reconstruction(input.names(), placement, List.of(), blocks, blocks.tripletCount());
  }

  private Reconstruction fromPairs(Input.RelativePoses input) {
    int count = input.names().size();
    int budget = budget(PairTriplets.DEFAULT_BUDGET);
    if (!options.paper()) {
      requireMemory(count);
    }
    Problem problem =
        options.paper()
            ? PairTriplets.asInPaper(count, input.pairs(), budget, sync.precision(), job)
            : Problem.of(
                PairTriplets.estimate(count, input.pairs(), budget, job), sync.precision(), job);
    Placement placement = place(problem, options.paper() ? PAPER_CAMERAS : count);
    return new Reconstruction(
        input.names(),
        placement,
        List.of(),
        problem.blocks(),
        problem.measurements().triplets().size());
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
    Reconstruction second = fromMatches(scene, adjusted);
    return second.models().get(0).points().size() >= first.models().get(0).points().size()
        ? second
        : first;
  }

  private Reconstruction fromMatches(Input.Matches scene, List<Intrinsics> intrinsics) {
    Views views = Views.of(scene.images(), intrinsics, job.workers());
    List<PairGeometry> pairs = PairEstimator.estimate(scene, intrinsics, views, sync.seed(), job);
    Measurements measurements =
        new TripletEstimator(pairs, views)
            .estimate(budget(TripletEstimator.DEFAULT_BUDGET), options.paper(), sync.seed(), job);
    Problem problem = Problem.of(measurements, sync.precision(), job);
    Placement placement = place(problem, scene.images().size());
    if (!sync.calibrated()) {
      return new Reconstruction(
          scene.names(), placement, List.of(), problem.blocks(), measurements.triplets().size());
    }

    ModelBuilder builder =
        new ModelBuilder(scene, pairs.stream().map(PairGeometry::matches).toList(), job);
    boolean adjusting = options.refine() == Refine.AUTO || options.refine() == Refine.BUNDLE;
    SortedMap<Integer, String> dropped = new TreeMap<>(placement.dropped());
    List<Map.Entry<Model, Trace>> models = new ArrayList<>();
    for (Placement.Component component : placement.components()) {
      Model model =
          adjusting
              ? builder.adjust(intrinsics, component.poses())
              : builder.triangulate(intrinsics, component.poses());
      boolean enough = model.poses().size() >= 3;
      component.poses().keySet().stream()
          .filter(image -> !enough || !model.poses().containsKey(image))
          .forEach(image -> dropped.put(image, "too few of its features were triangulated"));
      if (enough) {
        models.add(Map.entry(model, component.trace()));
      }
    }
    models.sort(Comparator.comparingInt(model -> -model.getKey().poses().size()));
    Placement adjusted =
        Placement.of(
            models.stream()
                .map(model -> Placement.Component.of(model.getKey().poses(), model.getValue()))
                .toList(),
            dropped);
    return new Reconstruction(
        scene.names(),
        adjusted,
        models.stream().map(Map.Entry::getKey).toList(),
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
