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
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.JoinedTracks;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.internal.sfm.scene.SparseModel;
import dev.trisync.internal.sfm.scene.Subscene;
import dev.trisync.internal.sfm.scene.TrackJoiner;
import dev.trisync.internal.sfm.scene.Tracks;
import dev.trisync.internal.sfm.scene.ViewGraph;
import dev.trisync.internal.verdict.Finding;
import dev.trisync.internal.verdict.Uncertainty;
import dev.trisync.sfm.MapperOptions;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One component on its way to a model. Each stage is a method, and they are called in order. */
public final class ModelBuilder {
  private static final Logger LOG = LoggerFactory.getLogger(ModelBuilder.class);
  public static final int MOST_ROUNDS = 12;

  /** Cameras from triplets, under a lens that is still off, may miss right matches by this much. */
  private static final double AGREEMENT_PIXELS = 16;

  /** The reprojection error up to which an observation is kept, as in COLMAP. */
  private static final double INLIER_PIXELS = 4;

  /** For noisy matches, or a model that is still off, the gate widens to this many deviations. */
  private static final double INLIER_DEVIATIONS = 4;

  /** The scale of the loss, in deviations of a pixel. */
  private static final double LOSS_SCALE = 3.5;

  /**
   * How much a round takes on.
   *
   * @param observations for each image
   * @param longest the most observations in a track
   */
  private record Effort(int observations, int longest, double tolerance, int samples) {}

  private static final Effort COARSE = new Effort(100, 10, 3e-3, 0);

  /** The last round takes this many observations, but no fewer than so many for each image. */
  private static final int FINE_OBSERVATIONS = 60_000;

  private static final int LEAST_FINE_OBSERVATIONS = 1000;
  private static final int MOST_STEPS = 30;

  /** A round that cut the cost to under this share started too far off to have chosen well. */
  private static final double SETTLED_SHARE = 0.6;

  private final Input.Matches scene;
  private final ViewGraph<PairMatches> graph;
  private final long seed;
  private final Workers workers;
  private final RigsAndPriors rigsAndPriors;
  private final LensSelection lenses;
  private final BundleAdjuster adjuster;
  private CameraSet cameras;
  private Tracks tracks = new Tracks.Builder().build();
  private JoinedTracks joined = new JoinedTracks(tracks, new int[0]);
  private double gate = AGREEMENT_PIXELS;
  private Bundle coarse;
  private Deviations deviations;
  private boolean converged = true;

  /** Starts with the cameras of a component placed. */
  public ModelBuilder(Subscene part, Map<Integer, Pose> component, MapperOptions options, Job job) {
    scene = part.scene();
    graph = part.graph();
    seed = options.sync().seed();
    workers = job.workers();
    rigsAndPriors = new RigsAndPriors(scene, options);
    lenses = new LensSelection(scene.lenses(), options.intrinsics());
    adjuster = BundleAdjuster.on(job);
    cameras =
        LensSelection.shared(
            CameraSet.of(
                scene.images(),
                Arrays.stream(part.numbers())
                    .mapToObj(image -> component.getOrDefault(image, Pose.UNKNOWN))
                    .toList(),
                scene.lenses()));
    coarse = new Bundle(cameras, tracks, new double[0]);
    deviations = Deviations.unknown(cameras.size());
  }

  /** Once. From here on, the pairs that the cameras contradict are only masked. */
  public void joinTracks() {
    ViewGraph<PairMatches> agreeing = agreeingPairs();
    joined = TrackJoiner.join(scene.images(), graph, agreeing::isValid, workers);
    tracks = joined.within(agreeing);
  }

  private ViewGraph<PairMatches> agreeingPairs() {
    double[] shares = PairAgreement.shares(cameras, graph, AGREEMENT_PIXELS, workers);
    return graph.masked(edge -> !(shares[edge] >= PairAgreement.LEAST));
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

  /** Coarse rounds of adjustment and image registration, until one has little to do. */
  public void adjustAndRegister(Runnable tick) {
    for (int round = 0; round < MOST_ROUNDS; round++) {
      coarse = adjust(COARSE).bundle();
      SortedMap<Integer, Pose> registered =
          ImageRegistration.improve(coarse, graph, seed + round, workers);
      LOG.debug("round {}: {} images registered", round, registered.size());
      cameras = cameras.withImagesAt(registered);
      tracks = joined.within(agreeingPairs());
      tick.run();
      if (registered.isEmpty() && converged) {
        return;
      }
    }
  }

  /**
   * Brings the cameras into metres and into the frames of their rigs. False if there are neither.
   */
  public boolean applyRigsAndPriors() {
    if (!rigsAndPriors.isEmpty()) {
      cameras = rigsAndPriors.apply(coarse.withCameras(cameras));
      tracks = joined.within(agreeingPairs());
    }
    return !rigsAndPriors.isEmpty();
  }

  /** The last round. Its last step gains less than noise alone would give the cameras. */
  public void adjustFinely() {
    boolean settled = converged;
    BundleAdjuster.Result fine =
        adjust(
            new Effort(
                Math.max(LEAST_FINE_OBSERVATIONS, FINE_OBSERVATIONS / cameras.size()),
                16,
                2e-3,
                Uncertainty.SAMPLES));
    converged = settled || fine.summary().converged();
    deviations = fine.deviations();
  }

  /**
   * Triangulates every track.
   *
   * @param dropsLoose whether to leave out the images that the points do not pin down
   */
  public SparseModel build(Input.Matches whole, boolean dropsLoose) {
    Bundle all = Triangulator.triangulate(LensSelection.perCamera(cameras), tracks, gate, workers);
    BitSet loose = dropsLoose ? LooseCameras.of(all) : new BitSet();
    IntPredicate kept = image -> cameras.isPlaced(image) && !loose.get(image);
    SortedMap<Integer, SparseModel.View> views = new TreeMap<>();
    for (int at : IntStream.range(0, cameras.size()).filter(kept).toArray()) {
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
        ModelPoints.of(all, kept, gate, workers),
        PairAgreement.rejected(cameras, graph, gate, workers),
        rigsAndPriors.rigs(whole, cameras, kept),
        rigsAndPriors.origin());
  }

  /** The last coarse round, which is at the least of its {@link #objective}. */
  public Bundle coarse() {
    return coarse;
  }

  /** What the stages themselves met with. */
  public List<Finding> findings() {
    List<Finding> findings =
        new ArrayList<>(rigsAndPriors.findings(cameras, coarse.noise(workers)));
    if (!converged) {
      findings.add(
          Finding.Kind.UNCONVERGED.doubt(
              List.of(), "The bundle adjustment was still moving after %d rounds", MOST_ROUNDS));
    }
    return findings;
  }

  private Bundle triangulate(Effort effort) {
    return Triangulator.triangulate(
        cameras,
        tracks.subsampled(cameras.size(), effort.observations, effort.longest),
        gate,
        workers);
  }

  /** One round, in which the lenses get as much freedom as it asks for. */
  private BundleAdjuster.Result adjust(Effort effort) {
    Bundle bundle = triangulate(effort);
    double shrinkage = 1;
    while (true) {
      BundleAdjuster.Result result =
          adjuster.adjust(bundle, objective(bundle), MOST_STEPS, effort.tolerance, effort.samples);
      cameras = result.bundle().cameras();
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
              INLIER_PIXELS, Math.min(AGREEMENT_PIXELS, INLIER_DEVIATIONS * objective.noise()));
      Optional<Bundle> wider =
          !effort.equals(COARSE) && lenses.isSettled()
              ? Optional.empty()
              : lenses.widen(result.bundle(), objective, adjuster);
      if (wider.isEmpty()) {
        converged = result.summary().converged() && !(shrinkage < SETTLED_SHARE);
        return result;
      }
      bundle = wider.get();
    }
  }

  public Objective objective(Bundle bundle) {
    double noise = bundle.noise(workers);
    return new Objective(
        LOSS_SCALE * noise,
        noise,
        lenses.free(),
        rigsAndPriors.freeSensors(),
        rigsAndPriors.positions(bundle.cameras()));
  }
}
