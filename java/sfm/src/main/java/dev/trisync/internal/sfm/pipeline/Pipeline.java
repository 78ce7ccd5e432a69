package dev.trisync.internal.sfm.pipeline;

import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.DropReason;
import dev.trisync.Precision;
import dev.trisync.TrisyncException;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.PairPose;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.Stage;
import dev.trisync.internal.job.Substage;
import dev.trisync.internal.route.Piece;
import dev.trisync.internal.route.Placement;
import dev.trisync.internal.route.Problem;
import dev.trisync.internal.route.Route;
import dev.trisync.internal.route.Verdicts;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.calibration.ViewGraphCalibration;
import dev.trisync.internal.sfm.pairs.PairEstimator;
import dev.trisync.internal.sfm.pairs.Rays;
import dev.trisync.internal.sfm.registration.GivenPoses;
import dev.trisync.internal.sfm.registration.ModelBuilder;
import dev.trisync.internal.sfm.registration.PairRegistration;
import dev.trisync.internal.sfm.registration.WorldFrame;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.NearKeypoints;
import dev.trisync.internal.sfm.scene.PairGeometry;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.internal.sfm.scene.SolvedScene;
import dev.trisync.internal.sfm.scene.SparseModel;
import dev.trisync.internal.sfm.scene.Subscene;
import dev.trisync.internal.sfm.scene.ViewGraph;
import dev.trisync.internal.sfm.triplets.PairTriplets;
import dev.trisync.internal.sfm.triplets.TripletEstimator;
import dev.trisync.internal.sfm.verdict.Conventions;
import dev.trisync.internal.sfm.verdict.ModelVerdict;
import dev.trisync.internal.verdict.Assessment;
import dev.trisync.sfm.MapperOptions;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;

/** The stages that each kind of input goes through. */
public final class Pipeline {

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
    OptionChecks.require(input, options);
    input.size().requireHeap(job);
    Pipeline pipeline = new Pipeline(options, job, solver);
    return Verdicts.checkingConventions(
        () -> pipeline.solve(input),
        SolvedScene::placement,
        SolvedScene::with,
        () -> Conventions.of(input, options.sync().calibrated(), job.workers()));
  }

  private SolvedScene solve(Input input) {
    if (input instanceof Input.Matches matches) {
      return fromMatches(
          options.priors() ? matches.with(matches.priors().inMetres(matches.images())) : matches);
    } else if (input instanceof Input.RelativePoses poses
        && poses.matches() != null
        && !options.isPaper()) {
      return fromMatches(poses.matches());
    }
    checkInput(
        options.refine() != MapperOptions.Refine.BUNDLE,
        "`refine=BUNDLE` needs matched features, which this input does not have; use `refine=TRIPLETS`");
    SolvedScene solved =
        input instanceof Input.RelativePoses poses
            ? fromPairs(poses)
            : fromBlocks((Input.TrifocalBlocks) input);
    return solved.with(
        new Placement(
            solved.placement().components().stream().map(this::framed).toList(),
            solved.placement().dropped()));
  }

  private Placement.Component framed(Placement.Component component) {
    return WorldFrame.of(options.frame(), WorldFrame.Fixed.NOTHING, component.poses(), Map.of())
        .map(component::moved)
        .orElse(component);
  }

  private SolvedScene fromMatches(Input.Matches input) {
    job.offload().expect(input.size().saving(options.sync()));
    synchronization.requireMemory(input.images().size());
    Input.Matches calibrated =
        ViewGraphCalibration.calibrated(input, options.intrinsics(), options.sync().seed(), job);
    ViewGraph<PairMatches> graph =
        NearKeypoints.merged(calibrated, ViewGraph.of(calibrated), job.workers());
    Input.Matches scene = piloted(calibrated.withPairs(graph.pairs()), graph);
    Rays rays = Rays.of(scene, job.workers());
    GivenPoses given = new GivenPoses(scene, options);
    ViewGraph<PairGeometry> pairs =
        given.screened(PairEstimator.estimate(rays, graph, options.sync().seed(), job));
    Beginning beginning =
        !given.isEmpty()
            ? synchronizeAround(given, pairs, rays)
            : pairs.imageCount() == 2 ? Beginning.ofPair(pairs, job) : synchronize(pairs, rays);
    return options.sync().calibrated()
        ? buildModels(input, scene, pairs, beginning)
        : SolvedScene.of(
            input,
            beginning.triplets(),
            Verdicts.onBlocks(beginning.placement(), beginning.triplets().blocks(), job),
            List.of());
  }

  private Beginning synchronize(ViewGraph<PairGeometry> pairs, Rays rays) {
    Problem triplets = estimateTriplets(pairs, rays);
    return new Beginning(triplets, synchronization.place(triplets, Integer.MAX_VALUE));
  }

  /** Given poses can do without triplets. */
  private Beginning synchronizeAround(GivenPoses given, ViewGraph<PairGeometry> pairs, Rays rays) {
    Beginning found = Beginning.empty(pairs.imageCount(), job);
    try {
      found =
          given.holdAll() || pairs.imageCount() < Route.LEAST_CAMERAS
              ? found
              : synchronize(pairs, rays);
    } catch (TrisyncException e) {
      if (e.kind() != TrisyncException.Kind.NO_SOLUTION) {
        throw e;
      }
    }
    return found.from(given, pairs, job);
  }

  /** A model for each component; with given poses, only for theirs. */
  private SolvedScene buildModels(
      Input.Matches input,
      Input.Matches scene,
      ViewGraph<PairGeometry> pairs,
      Beginning beginning) {
    Placement placement = beginning.placement();
    boolean given = !scene.priors().poses().isEmpty();
    int least = given || pairs.imageCount() == 2 ? 2 : Route.LEAST_CAMERAS;
    Components waiting = new Components(placement.components(), scene, pairs);
    List<SparseModel> models = new ArrayList<>();
    List<Placement.Component> components = new ArrayList<>();
    for (Placement.Component component : placement.components()) {
      // What a model gives up of its own component may still make another.
      while (waiting.isFree(component, least) && !(given && !models.isEmpty())) {
        Subscene part = waiting.around(component, adjusts() ? ModelBuilder.MOST_ROUNDS : 0);
        ModelBuilder builder;
        SparseModel model;
        try (Stage stage =
            job.stage(adjusts() ? "adjust" : "triangulate", ModelBuilder.MOST_ROUNDS)) {
          builder = new ModelBuilder(part, waiting.within(part, component), options, job);
          runStages(builder, stage);
          model = builder.build(input);
        }
        if (model.views().size() < least) {
          break;
        }
        Assessment verdict = judge(model, part, builder);
        model = model.within(input, part.numbers());
        waiting.take(model.views().keySet());
        models.add(model);
        components.add(Placement.Component.of(model.poses(), component.trace(), verdict));
      }
    }
    models.sort(Comparator.comparingInt(model -> -model.views().size()));
    return SolvedScene.of(
        input,
        beginning.triplets(),
        placement.revised(
            components, given ? DropReason.NOT_CONNECTED : DropReason.LOOSE_POINTS, least),
        models);
  }

  private Input.Matches piloted(Input.Matches scene, ViewGraph<PairMatches> graph) {
    if (!adjusts() || options.isPaper() || options.intrinsics() == MapperOptions.Intrinsics.FIXED) {
      return scene;
    }
    try (Stage stage = job.timed("focal lengths")) {
      return LensPilot.applied(
          scene, graph, new Pipeline(options, new Substage(job), Piece::solveHere)::adjustCoarsely);
    }
  }

  /** The same stages, as far as the coarse adjustment of the largest component. */
  private Optional<CameraSet> adjustCoarsely(Input.Matches scene) {
    Rays rays = Rays.of(scene, job.workers());
    ViewGraph<PairGeometry> pairs =
        PairEstimator.estimate(rays, ViewGraph.of(scene), options.sync().seed(), job);
    Placement placement = synchronize(pairs, rays).placement();
    Subscene whole = new Subscene(scene, pairs, IntStream.range(0, pairs.imageCount()).toArray());
    ModelBuilder builder =
        new ModelBuilder(whole, List.of(placement.components().get(0).poses()), options, job);
    builder.adjustAndRegister(job::checkpoint);
    return builder.settledCameras();
  }

  private boolean adjusts() {
    return synchronization.refines() && options.refine() != MapperOptions.Refine.TRIPLETS;
  }

  private Problem estimateTriplets(ViewGraph<PairGeometry> pairs, Rays rays) {
    TripletEstimator estimator =
        new TripletEstimator(pairs, rays, options.sync().seed(), options.sync().precision(), job);
    int budget = synchronization.budget(TripletEstimator.defaultBudget(pairs.imageCount()));
    Measurements triplets =
        options.isPaper() ? estimator.estimateAsInPaper(budget) : estimator.estimate(budget);
    Problem problem = Problem.of(triplets, options.sync().precision(), job);
    return adjusts() ? problem.beforeAdjustment() : problem;
  }

  private void runStages(ModelBuilder builder, Stage stage) {

    if (adjusts()) {
      builder.adjustAndRegister(stage::advance);
      if (builder.applyRigsAndPriors()) {
        builder.adjustAndRegister(stage::advance);
      }
      builder.adjustFinely(ModelBuilder.MOST_STEPS);
      builder.dropLooseImages();
    } else {
      builder.triangulateOnly();
    }
  }

  private Assessment judge(SparseModel model, Subscene part, ModelBuilder builder) {
    try (Stage stage = job.timed("verdict")) {
      return ModelVerdict.of(
              model,
              part.graph(),
              builder.coarse(),
              builder.objective(builder.coarse()),
              adjusts(),
              job)
          .with(builder.findings())
          .renumbered(part.numbers());
    }
  }

  private SolvedScene fromPairs(Input.RelativePoses input) {
    int count = input.names().size();
    int budget = synchronization.budget(PairTriplets.defaultBudget(count));
    Precision precision = options.sync().precision();
    if (!options.isPaper()) {
      synchronization.requireMemory(count);
    }

    ViewGraph<PairPose> graph = ViewGraph.of(count, input.pairs());
    Problem problem =
        options.isPaper()
            ? PairTriplets.asInPaper(
                Synchronization.amongBestConnected(graph), budget, precision, job)
            : Problem.of(PairTriplets.estimate(graph, budget, job), precision, job);
    Placement placement =
        synchronization.place(problem, options.isPaper() ? Synchronization.PAPER_CAMERAS : count);
    if (synchronization.refines() && options.sync().calibrated()) {
      placement = PairRegistration.apply(placement, graph, job);
    }
    return SolvedScene.of(
        input, problem, Verdicts.onBlocks(placement, problem.blocks(), job), List.of());
  }

  private SolvedScene fromBlocks(Input.TrifocalBlocks input) {
    BlockTensor blocks = input.tensor();

    return new SolvedScene(
        input.names(),
        Verdicts.onBlocks(synchronization.place(blocks), blocks, job),
        List.of(),
        blocks,
        blocks.tripletCount(job.workers()));
  }
}
