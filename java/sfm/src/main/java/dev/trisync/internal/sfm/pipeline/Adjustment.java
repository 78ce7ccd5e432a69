package dev.trisync.internal.sfm.pipeline;

import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.BundleAdjuster;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.bundle.Deviations;
import dev.trisync.internal.sfm.bundle.LensSelection;
import dev.trisync.internal.sfm.bundle.Objective;
import dev.trisync.internal.sfm.metric.Anchors;
import dev.trisync.internal.sfm.pairs.ViewGraph;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.internal.sfm.tracks.PairAgreement;
import dev.trisync.internal.sfm.tracks.Resection;
import dev.trisync.internal.sfm.tracks.TrackSet;
import dev.trisync.internal.sfm.tracks.Triangulator;
import dev.trisync.internal.sfm.verdict.Unadjusted;
import dev.trisync.internal.verdict.Finding;
import dev.trisync.internal.verdict.Uncertainty;
import dev.trisync.sfm.MapperOptions;
import java.util.List;
import java.util.Optional;
import java.util.SortedMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The rounds of triangulation, bundle adjustment and resection that finish one component. */
final class Adjustment {
  private static final Logger LOG = LoggerFactory.getLogger(Adjustment.class);

  static final int MOST_ROUNDS = 12;

  /** The reprojection error up to which an observation is kept, as in COLMAP. */
  private static final double INLIER_PIXELS = 4;

  /** For noisy matches, or a model that is still off, the gate widens to this many deviations. */
  private static final double INLIER_DEVIATIONS = 4;

  /** The loss bends at this many deviations of a pixel. */
  private static final double BEND = 3.5;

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

  /**
   * The component in the end, and what its verdict needs.
   *
   * @param all every track, triangulated
   * @param gate the error up to which it keeps an observation, in pixels
   * @param coarse the last coarse round, which is at the least of the objective
   * @param agreements of the cameras with each pair
   */
  record Outcome(
      Bundle all,
      double gate,
      Bundle coarse,
      Objective objective,
      Deviations deviations,
      double[] agreements,
      List<Finding> findings) {}

  /** The last adjustment of a round, and whether the round had little to do. */
  private record Round(BundleAdjuster.Result result, Objective objective, boolean calm) {}

  private record Settled(CameraSet cameras, Round last) {}

  private final List<PairMatches> pairs;
  private final long seed;
  private final Job job;
  private final Anchors anchors;
  private final TrackSet tracks;
  private final LensSelection lenses;
  private final BundleAdjuster adjuster;
  private double gate = TrackSet.AGREEMENT_PIXELS;

  /** For a scene of verified pairs. */
  Adjustment(Input.Matches scene, Anchors anchors, MapperOptions options, Job job) {
    this.anchors = anchors;
    this.job = job;
    pairs = scene.pairs();
    seed = options.sync().seed();
    tracks = new TrackSet(pairs, job.workers());
    lenses = new LensSelection(scene.lenses(), options.intrinsics());
    adjuster = BundleAdjuster.on(job);
  }

  /**
   * Leaves the cameras as they are but for their anchors, and asks how far an adjustment would move
   * them.
   */
  Outcome triangulate(CameraSet start) {
    tracks.update(start, false);
    CameraSet cameras = anchors.isEmpty() ? start : anchors.anchor(triangulate(start, COARSE));
    if (!anchors.isEmpty()) {
      tracks.update(cameras, true);
    }
    Bundle coarse = triangulate(LensSelection.tied(cameras), COARSE);
    Objective objective = objective(coarse);
    List<Finding> findings = Unadjusted.check(coarse, objective, adjuster);
    double[] agreements = PairAgreement.shares(cameras, pairs, gate, job.workers());
    Bundle all = Triangulator.triangulate(cameras, tracks.all(), INLIER_PIXELS, job.workers());
    return new Outcome(
        all,
        INLIER_PIXELS,
        coarse,
        objective,
        Deviations.unknown(cameras.size()),
        agreements,
        findings);
  }

  /** Adjusts the cameras, and places the images that their points reach. */
  Outcome adjust(CameraSet start, Runnable tick) {
    Settled settled = settle(LensSelection.tied(start), tick);
    if (!anchors.isEmpty()) {
      Bundle free = settled.last.result.bundle().withCameras(settled.cameras);
      settled = settle(anchors.anchor(free), tick);
    }
    Round coarse = settled.last;
    Round fine = round(settled.cameras, fine(start.size()));
    CameraSet cameras = LensSelection.parted(fine.result.bundle().cameras());
    List<Finding> findings =
        fine.result.converged() || coarse.calm
            ? List.of()
            : List.of(
                Finding.Kind.UNCONVERGED.doubt(
                    List.of(),
                    "The bundle adjustment was still moving after %d rounds",
                    MOST_ROUNDS));
    return new Outcome(
        Triangulator.triangulate(cameras, tracks.all(), gate, job.workers()),
        gate,
        coarse.result.bundle(),
        coarse.objective,
        fine.result.deviations(fine.objective),
        PairAgreement.shares(cameras, pairs, gate, job.workers()),
        findings);
  }

  /** Its last step gains less than noise alone would give the cameras. */
  private static Effort fine(int images) {
    return new Effort(
        Math.max(LEAST_FINE_OBSERVATIONS, FINE_OBSERVATIONS / images),
        16,
        2e-3,
        Uncertainty.SAMPLES);
  }

  /** Coarse rounds, until one has little to do and no image moves. */
  private Settled settle(CameraSet start, Runnable tick) {
    ViewGraph graph = ViewGraph.of(start.size(), pairs);
    CameraSet cameras = start;
    tracks.update(cameras, true);
    for (int round = 1; ; round++) {
      Round coarse = round(cameras, COARSE);
      SortedMap<Integer, Pose> resected =
          Resection.improve(coarse.result.bundle(), pairs, graph, seed + round - 1, job.workers());
      cameras = coarse.result.bundle().cameras().withImagesAt(resected);
      LOG.debug("round {}: {} images resected", round, resected.size());
      tracks.update(cameras, !resected.isEmpty());
      tick.run();
      if (round == MOST_ROUNDS || (resected.isEmpty() && coarse.calm)) {
        return new Settled(cameras, coarse);
      }
    }
  }

  private Bundle triangulate(CameraSet cameras, Effort effort) {
    return Triangulator.triangulate(
        cameras,
        tracks.spread(cameras.size(), effort.observations, effort.longest),
        gate,
        job.workers());
  }

  /** One round, in which the lenses get as much freedom as it asks for. */
  private Round round(CameraSet cameras, Effort effort) {
    Bundle bundle = triangulate(cameras, effort);
    double shrinkage = 1;
    while (true) {
      BundleAdjuster.Result result =
          adjuster.adjust(bundle, objective(bundle), MOST_STEPS, effort.tolerance, effort.samples);
      shrinkage *= result.cost() / result.startCost();
      Objective objective = objective(result.bundle());
      LOG.debug(
          "{} observations, {} steps: cost {} from {}, noise {}, {}",
          bundle.tracks().images().length,
          result.steps(),
          result.cost(),
          result.startCost(),
          objective.noise(),
          result.bundle().cameras().lens(0));
      gate =
          Math.max(
              INLIER_PIXELS,
              Math.min(TrackSet.AGREEMENT_PIXELS, INLIER_DEVIATIONS * objective.noise()));
      Optional<Bundle> wider =
          !effort.equals(COARSE) && lenses.isSettled()
              ? Optional.empty()
              : lenses.widen(result.bundle(), objective, adjuster);
      if (wider.isEmpty()) {
        return new Round(result, objective, result.converged() && !(shrinkage < SETTLED_SHARE));
      }
      bundle = wider.get();
    }
  }

  private Objective objective(Bundle bundle) {
    double noise = bundle.noise(job.workers());
    return new Objective(
        BEND * noise,
        noise,
        lenses.free(),
        anchors.freeSensors(),
        anchors.positions(bundle.cameras()));
  }
}
