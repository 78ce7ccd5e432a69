package dev.trisync.internal.sfm.registration;

import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.BundleAdjuster;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.bundle.Deviations;
import dev.trisync.internal.sfm.bundle.LensSelection;
import dev.trisync.internal.sfm.bundle.Objective;
import dev.trisync.internal.sfm.bundle.ScoreTest;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.SparseModel;
import dev.trisync.internal.sfm.scene.Subscene;
import dev.trisync.internal.sfm.scene.Tracks;
import dev.trisync.internal.solver.ConjugateGradients;
import dev.trisync.internal.verdict.Finding;
import dev.trisync.internal.verdict.Uncertainty;
import dev.trisync.sfm.MapperOptions;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One component on its way to a model. Each stage is a method, and they are called in order. */
public final class ModelBuilder {
  private static final Logger LOG = LoggerFactory.getLogger(ModelBuilder.class);
  public static final int MOST_ROUNDS = 12;
  public static final int MOST_STEPS = 30;

  /**
   * A model that has not settled after this many coarse steps started wrong, and more would not
   * mend it.
   */
  private static final int STEP_BUDGET = 2 * MOST_STEPS;

  /** The reprojection error up to which an observation is kept, as in COLMAP. */
  private static final double INLIER_PIXELS = 4;

  /** For noisy matches, or a model that is still off, the gate widens to this many deviations. */
  private static final double INLIER_DEVIATIONS = 4;

  /** The scale of the loss, in deviations of a pixel. */
  private static final double LOSS_SCALE = 3.5;

  /** A camera with a lens of its own can slide along its axis after a few wrong matches. */
  private static final double OWN_LENS_LOSS_SCALE = 2.5;

  /**
   * How much a round takes on.
   *
   * @param observations for each image
   * @param longest the most observations in a track
   */
  private record Effort(
      int observations, int longest, int mostSteps, double tolerance, int samples) {}

  private static final Effort COARSE = new Effort(100, 10, MOST_STEPS, 3e-3, 0);

  /** The last round takes this many observations, but no fewer than so many for each image. */
  private static final int FINE_OBSERVATIONS = 60000;

  private static final int LEAST_FINE_OBSERVATIONS = 1000;

  /**
   * A round that cut the cost to under this share, or needed damping to its end, started too far
   * off to have chosen well.
   */
  private static final double SETTLED_SHARE = 0.6;

  private final Input.Matches scene;

  private final MapperOptions options;
  private final GivenPoses given;
  private final long seed;
  private final Workers workers;
  private final RigsAndPriors rigsAndPriors;
  private final LensSelection lenses;
  private final BundleAdjuster adjuster;

  private final Evidence evidence;
  private final Membership membership;
  private CameraSet cameras;
  private double gate = PairAgreement.WIDE_GATE;
  private Bundle coarse;
  private Deviations deviations;
  private boolean converged = true;
  private boolean gained;
  private int coarseSteps;

  /** Starts with the cameras of the first of some components placed. */
  public ModelBuilder(
      Subscene part, List<Map<Integer, Pose>> components, MapperOptions options, Job job) {
    scene = part.scene();
    this.options = options;
    given = new GivenPoses(scene, options);
    seed = options.sync().seed();
    workers = job.workers();
    rigsAndPriors = new RigsAndPriors(scene, options);
    lenses = new LensSelection(scene.lenses(), options);
    adjuster = BundleAdjuster.on(job);
    cameras = LensSelection.shared(CameraSet.of(scene.images(), components.get(0), scene.lenses()));
    evidence = new Evidence(part.graph(), cameras, workers);
    membership = new Membership(evidence, components.subList(1, components.size()), given, workers);
    coarse = new Bundle(cameras, new Tracks.Builder().build(), new double[0]);
    deviations = Deviations.unknown(cameras.size());
  }

  /**
   * Leaves the cameras as they are, but for rigs and priors. It stands for the next three stages.
   */
  public void triangulateOnly() {
    coarse = triangulate(COARSE);
    if (applyRigsAndPriors()) {
      coarse = triangulate(COARSE);
    }
    gate = INLIER_PIXELS;
  }

  /** Coarse rounds of adjustment, merging and image registration, until one has little to do. */
  public void adjustAndRegister(Runnable tick) {
    boolean slight = false;
    for (int round = 0; round < MOST_ROUNDS && (round == 0 || coarseSteps < STEP_BUDGET); round++) {
      coarse = slight ? triangulate(COARSE) : adjust(COARSE).bundle();
      evidence.judgeBy(cameras);
      long roundSeed = seed + round;
      Optional<CameraSet> revised =
          membership
              .regrouped(cameras)
              .or(
                  () ->
                      membership.registered(
                          coarse.withCameras(cameras),
                          COARSE.observations,
                          lenses.open(cameras),
                          roundSeed));
      tick.run();
      if (revised.isPresent()) {
        // One image in a hundred can wait for the last round.
        CameraSet next = revised.get();
        slight =
            converged
                && 100
                        * IntStream.range(0, next.size())
                            .filter(image -> !next.pose(image).equals(cameras.pose(image)))
                            .count()
                    < next.size();
        moveTo(next);
        converged = slight;
      } else if (converged || !gained) {
        return;
      }
    }
  }

  private void moveTo(CameraSet placed) {
    cameras = placed;
    evidence.judgeBy(placed);
  }

  /** Leaves out what the last round could not pin down. */
  public void dropLooseImages() {
    moveTo(membership.withoutLoose(cameras, deviations.centres()));
    coarse = coarse.among(cameras::isPlaced, workers);
  }

  /**
   * Brings the cameras into metres and into the frames of their rigs. False if there are neither.
   */
  public boolean applyRigsAndPriors() {
    if (!rigsAndPriors.isEmpty()) {
      moveTo(rigsAndPriors.apply(coarse.withCameras(cameras), evidence.agreeing()));
    }
    return !rigsAndPriors.isEmpty();
  }

  /** The last round. Its last step gains less than noise alone would give the cameras. */
  public void adjustFinely(int mostSteps) {

    BundleAdjuster.Result fine =
        adjust(
            new Effort(
                Math.max(LEAST_FINE_OBSERVATIONS, FINE_OBSERVATIONS / cameras.size()),
                16,
                mostSteps,
                2e-3,
                Uncertainty.SAMPLES));
    List<Integer> iterations = fine.summary().iterations();
    converged =
        fine.summary().converged()
            && (iterations.isEmpty()
                || iterations.get(iterations.size() - 1) < ConjugateGradients.MOST_ITERATIONS);
    deviations = fine.deviations();
  }

  /**
   * Triangulates every track, in the frame of the priors or of the given poses, or else in the one
   * that was asked for.
   */
  public SparseModel build(Input.Matches whole) {
    WorldFrame.Fixed fixed = rigsAndPriors.fixed();
    cameras =
        WorldFrame.applied(
            fixed == WorldFrame.Fixed.ALL
                ? rigsAndPriors.levelled(cameras)
                : given.inGivenFrame(cameras, evidence.agreeing()),
            given.isEmpty() ? fixed : WorldFrame.Fixed.ALL,
            scene,
            options);
    cameras = lenses.unfold(coarse.withCameras(cameras)).map(Bundle::cameras).orElse(cameras);
    double largestUnit = scene.images().stream().mapToDouble(Image::unit).reduce(1, Math::max);
    Bundle all =
        Triangulator.triangulate(
            LensSelection.perCamera(cameras),
            evidence.tracks(),
            Math.max(gate, options.maxReprojectionError() / largestUnit),
            workers);

    SortedMap<Integer, SparseModel.View> views = new TreeMap<>();
    for (int at : IntStream.range(0, cameras.size()).filter(cameras::isPlaced).toArray()) {
      Image image = scene.images().get(at);
      views.put(
          at,
          new SparseModel.View(
              image,
              cameras.pose(at),
              cameras.lens(at),
              scene.lensOf(at),
              scene.lensIds().get(image.lens()),
              deviations.centres()[at],
              deviations.focals()[at]));
    }
    return new SparseModel(
        views,
        ModelPoints.of(
            all,
            options.maxReprojectionError(),
            Math.toRadians(options.minTriangulationAngle()),
            workers),
        PairAgreement.rejected(cameras, evidence.pairs(), gate, workers),
        rigsAndPriors.rigs(whole, cameras, cameras::isPlaced),
        rigsAndPriors.origin());
  }

  /** The cameras, if the last round converged. */
  public Optional<CameraSet> settledCameras() {
    return converged ? Optional.of(cameras) : Optional.empty();
  }

  /** The last coarse round, which is at the least of its {@link #objective}. */
  public Bundle coarse() {
    return coarse;
  }

  /** What the stages themselves met with. */
  public List<Finding> findings() {
    List<Finding> findings =
        new ArrayList<>(rigsAndPriors.findings(cameras, coarse.noise(workers)));
    findings.addAll(given.findings(cameras, evidence.pairs(), INLIER_PIXELS, workers));
    if (!converged) {
      findings.add(
          Finding.Kind.UNCONVERGED.doubt(
              List.of(),
              "The last bundle adjustment was still moving when its steps or its iterations ran out"));
    }
    return findings;
  }

  /**
   * A round must see the matches that its start misses, as a few long tracks may be all that holds
   * a weak cut. But a wrong match in a short track would steer whatever the right ones leave nearly
   * open, so of those the last round takes inliers only.
   */
  private Bundle triangulate(Effort effort) {
    double shortGate = effort.equals(COARSE) ? PairAgreement.WIDE_GATE : gate;
    return Triangulator.triangulate(
        cameras,
        evidence
            .tracks()
            .subsampled(membership.parts(), effort.observations, effort.longest, workers),
        length -> 2 * length >= effort.longest ? PairAgreement.WIDE_GATE : shortGate,
        workers);
  }

  /** One round, in which the lenses get as much freedom as it asks for. */
  private BundleAdjuster.Result adjust(Effort effort) {
    Bundle bundle = triangulate(effort);

    double shrinkage = 1;
    for (int solves = 1; ; solves++) {
      BundleAdjuster.Result result =
          adjuster.adjust(
              bundle, objective(bundle), effort.mostSteps, effort.tolerance, effort.samples);
      cameras = rigsAndPriors.inMetres(result.bundle().cameras());
      coarseSteps += result.summary().steps();
      shrinkage *= result.summary().cost() / result.summary().startCost();
      Objective objective = objective(result.bundle());
      LOG.debug(
          "{} observations: {}, noise {}, {}",
          bundle.tracks().images().length,
          result.summary(),
          objective.noise(),
          cameras.lens(0));
      gate =
          Math.max(
              INLIER_PIXELS,
              Math.min(PairAgreement.WIDE_GATE, INLIER_DEVIATIONS * objective.noise()));
      Optional<Bundle> wider =
          solves < MOST_ROUNDS && coarseSteps < STEP_BUDGET
              ? revised(result.bundle(), objective, !effort.equals(COARSE))
              : Optional.empty();
      if (wider.isEmpty()) {
        gained = shrinkage < 0.99;
        converged =
            result.summary().converged()
                && !(shrinkage < SETTLED_SHARE)
                && (result.summary().undamped() || !effort.equals(COARSE));
        return result;
      }
      bundle = wider.get();
    }
  }

  /** The bundle to adjust once more, if its lenses or its rigs ask for that. */
  private Optional<Bundle> revised(Bundle bundle, Objective objective, boolean last) {
    ScoreTest test = new ScoreTest(bundle, objective, adjuster);
    if (rigsAndPriors.widen(bundle.cameras(), objective, test)) {
      return Optional.of(bundle);
    }
    return (last && lenses.isSettled()
            ? Optional.<Bundle>empty()
            : lenses.widen(bundle, objective, test, last))
        .or(() -> last ? lenses.unfold(bundle) : Optional.empty());
  }

  public Objective objective(Bundle bundle) {
    double noise = bundle.noise(workers);
    return new Objective(
        (2 * lenses.open(bundle.cameras()).cardinality() > bundle.cameras().size()
                ? OWN_LENS_LOSS_SCALE
                : LOSS_SCALE)
            * noise,
        noise,
        lenses.free(),
        rigsAndPriors.freeSensors(),
        rigsAndPriors.positions(bundle.cameras()),
        given.heldImages());
  }
}
