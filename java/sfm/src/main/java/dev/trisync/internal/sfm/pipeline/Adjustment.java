package dev.trisync.internal.sfm.pipeline;

import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.BundleAdjuster;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.bundle.LensSelection;
import dev.trisync.internal.sfm.bundle.Objective;
import dev.trisync.internal.sfm.pairs.ViewGraph;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.internal.sfm.tracks.Resection;
import dev.trisync.internal.sfm.tracks.TrackSet;
import dev.trisync.internal.sfm.tracks.Triangulator;
import dev.trisync.sfm.MapperOptions;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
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

  /** The observations for each image that the coarse rounds use, and that the last one does. */
  private static final int COARSE_OBSERVATIONS = 150;

  private static final int FINE_OBSERVATIONS = 4000;
  private static final double COARSE_TOLERANCE = 1e-3;
  private static final double FINE_TOLERANCE = 1e-4;
  private static final int MOST_STEPS = 30;

  /** A round that cut the cost to under this share started too far off to have chosen well. */
  private static final double SETTLED_SHARE = 0.6;

  private final List<PairMatches> pairs;
  private final long seed;
  private final Job job;
  private final TrackSet tracks;
  private final LensSelection lenses;
  private final BundleAdjuster adjuster;
  private double gate = TrackSet.AGREEMENT_PIXELS;

  /** For a scene of verified pairs. */
  Adjustment(Input.Matches scene, MapperOptions options, Job job) {
    this.job = job;
    pairs = scene.pairs();
    seed = options.sync().seed();
    tracks = new TrackSet(pairs, job.workers());
    lenses = new LensSelection(scene.lenses(), options.intrinsics());
    adjuster = BundleAdjuster.on(job);
  }

  /** The error up to which a model keeps an observation, in pixels. */
  double gate() {
    return gate;
  }

  /** Every track, triangulated from cameras as they are. */
  Bundle triangulate(CameraSet cameras) {
    gate = Math.min(gate, INLIER_PIXELS);
    tracks.update(cameras, false);
    return Triangulator.triangulate(cameras, tracks.all(), gate, job.workers());
  }

  /** Adjusts the cameras, and places the images that their points reach. */
  Bundle adjust(CameraSet start, Runnable tick) {
    ViewGraph graph = ViewGraph.of(start.size(), pairs);
    CameraSet cameras = LensSelection.tied(start);
    boolean moved = false;
    boolean settled = false;
    for (int round = 0; round < MOST_ROUNDS && !settled; round++) {
      tracks.update(cameras, moved);
      BundleAdjuster.Result result = adjust(cameras, COARSE_OBSERVATIONS, COARSE_TOLERANCE);
      SortedMap<Integer, Pose> resected =
          Resection.improve(result.bundle(), pairs, graph, seed + round, job.workers());
      cameras = result.bundle().cameras().withImagesAt(resected);
      moved = !resected.isEmpty();
      settled = !moved && result.converged() && result.cost() >= SETTLED_SHARE * result.startCost();
      LOG.debug("round {}: {} images resected", round, resected.size());
      tick.run();
    }
    tracks.update(cameras, moved);
    cameras = adjust(cameras, FINE_OBSERVATIONS, FINE_TOLERANCE).bundle().cameras();
    return Triangulator.triangulate(
        LensSelection.parted(cameras), tracks.all(), gate, job.workers());
  }

  /** One round, in which the lenses get as much freedom as it asks for. */
  private BundleAdjuster.Result adjust(CameraSet cameras, int observations, double tolerance) {
    Bundle bundle =
        Triangulator.triangulate(
            cameras, tracks.spread(cameras.size(), observations), gate, job.workers());
    if (bundle.tracks().count() == 0) {
      return new BundleAdjuster.Result(bundle, 0, 0, 0, true);
    }
    double shrinkage = 1;
    while (true) {
      BundleAdjuster.Result result =
          adjuster.adjust(bundle, objective(bundle), MOST_STEPS, tolerance);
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
      Optional<Bundle> wider = lenses.widen(result.bundle(), objective, adjuster);
      if (wider.isEmpty()) {
        return new BundleAdjuster.Result(
            result.bundle(),
            result.cost() / shrinkage,
            result.cost(),
            result.steps(),
            result.converged());
      }
      bundle = wider.get();
    }
  }

  private Objective objective(Bundle bundle) {
    double noise = bundle.noise();
    return new Objective(BEND * noise, noise, lenses.free(), Set.of(), Map.of());
  }
}
