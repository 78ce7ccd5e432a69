package dev.trisync.internal.sfm.triplets;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Triplet;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.BundleAdjuster;
import dev.trisync.internal.sfm.bundle.Rig;
import dev.trisync.internal.sfm.bundle.Track;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;

/** The bundle adjustment of three views, and the tests that its result must pass. */
final class TripletFit {
  static final String MISSED_GATE = "reprojected worse than";

  private static final int MOST_STEPS = 12;
  private static final double TOLERANCE = 0.01;

  /** A track is an inlier up to this many times the gate. */
  private static final double INLIER_RATIO = 2;

  private TripletFit() {}

  /** Adjusts from a start, at a scale of loss that the start's own errors give. */
  static Bundle adjust(Rig start, List<Track> tracks, double gate) {
    Bundle bundle = Bundle.triangulate(start, tracks, 1e3);
    double typical = Quantiles.median(bundle.worstErrors());
    if (typical > 3 * gate && Double.isFinite(typical)) {
      bundle = new BundleAdjuster(bundle, typical, Workers.SERIAL).adjust(MOST_STEPS, TOLERANCE);
    }
    return new BundleAdjuster(bundle, gate, Workers.SERIAL).adjust(MOST_STEPS, TOLERANCE);
  }

  /**
   * The triplet of an adjusted bundle, if enough of its tracks are within the gate and in front.
   *
   * @param gate in pixels
   */
  static Attempt<Triplet> judge(Triangle triangle, Bundle bundle, int leastTracks, double gate) {
    double[] errors = bundle.worstErrors();
    Bundle inliers = bundle.select(at -> errors[at] < INLIER_RATIO * gate);
    int count = inliers.tracks().size();
    if (count < leastTracks || !(Quantiles.median(errors) < gate)) {
      return Attempt.failed(String.format(Locale.ROOT, "%s %.1f px", MISSED_GATE, gate));
    }
    long inFront =
        IntStream.range(0, count)
            .filter(
                at -> inliers.rig().inFront(inliers.landmarks().get(at), inliers.tracks().get(at)))
            .count();
    if (inFront < 0.8 * count) {
      return Attempt.failed("had features behind a camera");
    }
    List<Pose> poses = bundle.rig().poses();
    double[] information = new BundleAdjuster(inliers, gate, Workers.SERIAL).information(inliers);
    return Attempt.of(
        new Triplet(
            triangle.a(),
            triangle.b(),
            triangle.c(),
            poses.get(1),
            poses.get(2),
            information,
            count));
  }
}
