package dev.trisync.internal.sfm.pipeline;

import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.DropReason;
import dev.trisync.Precision;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.job.HostSeconds;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.route.Piece;
import dev.trisync.internal.route.Placement;
import dev.trisync.internal.route.Problem;
import dev.trisync.internal.route.Route;
import dev.trisync.internal.route.Verdicts;
import dev.trisync.internal.sfm.pairs.FocalSearch;
import dev.trisync.internal.sfm.pairs.PairEstimator;
import dev.trisync.internal.sfm.pairs.PairGeometry;
import dev.trisync.internal.sfm.pairs.PairGraph;
import dev.trisync.internal.sfm.pairs.Rays;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.Priors;
import dev.trisync.internal.sfm.scene.SolvedScene;
import dev.trisync.internal.sfm.tracks.NearKeypoints;
import dev.trisync.internal.sfm.tracks.PairResection;
import dev.trisync.internal.sfm.triplets.PairTriplets;
import dev.trisync.internal.sfm.triplets.TripletEstimator;
import dev.trisync.internal.sfm.verdict.Slips;
import dev.trisync.sfm.Lens;
import dev.trisync.sfm.MapperOptions;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The stages that each kind of input goes through. */
public final class Pipeline {
  private static final Logger LOG = LoggerFactory.getLogger(Pipeline.class);

  private final MapperOptions options;
  private final Job job;
  private final Synchronization synchronization;

  private Pipeline(MapperOptions options, Job job, Piece.Solver solver) {
    this.options = options;
    this.job = job;
    synchronization = new Synchronization(options, job, solver);
  }

  /** Solves a scene, with Algorithm 2 wherever a solver runs it. */
  public static SolvedScene solve(
      Input input, MapperOptions options, Job job, Piece.Solver solver) {
    Route.requireCameras(input.names().size());
    checkPriors(input instanceof Input.Matches matches ? matches.priors() : Priors.NONE, options);
    Pipeline pipeline = new Pipeline(options, job, solver);
    return Verdicts.namingSlips(
        () -> pipeline.solve(input),
        SolvedScene::placement,
        SolvedScene::with,
        () -> Slips.of(input, options.sync().calibrated(), job.workers()));
  }

  private static void checkPriors(Priors priors, MapperOptions options) {
    if (options.priors()) {
      checkInput(priors.fault() == null, "%s", String.valueOf(priors.fault()));
      checkInput(
          !priors.positions().isEmpty(),
          "`priors` needs a COLMAP database with position priors, and this input has none");
      checkInput(
          options.sync().calibrated(),
          "`priors` cannot place the projective cameras of `calibrated=false`");
    } else if (!priors.positions().isEmpty()) {
      LOG.warn(
          "The database has position priors for {} images. With `priors` the model would be in their frame",
          priors.positions().size());
    }
  }

  private SolvedScene solve(Input input) {
    if (input instanceof Input.Matches matches) {
      return fromMatches(matches);
    } else if (input instanceof Input.RelativePoses poses
        && poses.matches() != null
        && !options.isPaper()) {
      return fromMatches(poses.matches());
    }
    checkInput(
        options.refine() != MapperOptions.Refine.BUNDLE,
        "`refine=BUNDLE` needs matched features, which this input does not have; use `refine=TRIPLETS`");
    return input instanceof Input.RelativePoses poses
        ? fromPairs(poses)
        : fromBlocks((Input.TrifocalBlocks) input);
  }

  private SolvedScene fromMatches(Input.Matches input) {
    job.offload().expect(HostSeconds.ofMatchedImages(input.images().size()));
    synchronization.requireMemory(input.images().size());
    job.reserveHeap(HeapNeeds.of(input));

    Input.Matches scene = NearKeypoints.merged(input, job.workers());
    List<Lens> found = FocalSearch.search(scene, options.intrinsics(), options.sync().seed(), job);
    SolvedScene solved = underLenses(input, scene.withLenses(found));
    return SecondPass.after(
        solved, found, adjusted -> underLenses(input, scene.withLenses(adjusted)));
  }

  /** From the pairs on, for the input as a scene with the lenses to start from. */
  private SolvedScene underLenses(Input.Matches input, Input.Matches scene) {
    long seed = options.sync().seed();
    Rays rays = Rays.of(scene, job.workers());
    List<PairGeometry> pairs = PairEstimator.estimate(rays, seed, job);
    TripletEstimator estimator =
        new TripletEstimator(pairs, rays, seed, options.sync().precision(), job);
    int budget = synchronization.budget(TripletEstimator.defaultBudget(scene.images().size()));
    Measurements triplets =
        options.isPaper() ? estimator.estimateAsInPaper(budget) : estimator.estimate(budget);
    Problem problem = Problem.of(triplets, options.sync().precision(), job);
    boolean adjusting =
        synchronization.refines() && options.refine() != MapperOptions.Refine.TRIPLETS;
    Placement placement =
        synchronization.place(adjusting ? problem.beforeAdjustment() : problem, Integer.MAX_VALUE);
    if (!options.sync().calibrated()) {
      return SolvedScene.of(
          input, problem, Verdicts.onBlocks(placement, problem.blocks(), job), List.of());
    }

    List<Models.Built> models =
        new Models(input, scene, pairs, options, adjusting, job).build(placement.components());
    placement =
        placement.revised(
            models.stream().map(Models.Built::component).toList(), DropReason.LOOSE_POINTS);
    return SolvedScene.of(
        input, problem, placement, models.stream().map(Models.Built::model).toList());
  }

  private SolvedScene fromPairs(Input.RelativePoses input) {
    int count = input.names().size();
    int budget = synchronization.budget(PairTriplets.defaultBudget(count));
    Precision precision = options.sync().precision();
    if (!options.isPaper()) {
      synchronization.requireMemory(count);
    }
    job.reserveHeap(HeapNeeds.of(input));

    PairGraph graph = PairGraph.of(count, input.pairs());
    Problem problem =
        options.isPaper()
            ? PairTriplets.asInPaper(
                count, Synchronization.amongBestConnected(input), budget, precision, job)
            : Problem.of(PairTriplets.estimate(graph, budget, job), precision, job);
    Placement placement =
        synchronization.place(problem, options.isPaper() ? Synchronization.PAPER_CAMERAS : count);
    if (synchronization.refines() && options.sync().calibrated()) {
      placement = PairResection.apply(placement, graph, job);
    }
    return SolvedScene.of(
        input, problem, Verdicts.onBlocks(placement, problem.blocks(), job), List.of());
  }

  private SolvedScene fromBlocks(Input.TrifocalBlocks input) {
    BlockTensor blocks = input.tensor();
    job.reserveHeap(HeapNeeds.of(input));
    return new SolvedScene(
        input.names(),
        Verdicts.onBlocks(synchronization.place(blocks), blocks, job),
        List.of(),
        blocks,
        blocks.tripletCount(job.workers()));
  }
}
