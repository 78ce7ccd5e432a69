package dev.trisync.internal.sfm.registration;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.bundle.Viewpoint;
import dev.trisync.internal.sfm.lens.Lenses;
import dev.trisync.internal.sfm.scene.PairGeometry;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.internal.sfm.scene.Tracks;
import dev.trisync.internal.sfm.scene.ViewGraph;
import dev.trisync.internal.solver.Ransac;
import dev.trisync.sfm.Lens;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.IntStream;

/**
 * Places images by the points that other images have triangulated. That takes in images which no
 * triplet reached, and moves those that their triplets put in the wrong place.
 */
public final class ImageRegistration {
  private static final double INLIER_PIXELS = 6;
  private static final int LEAST_INLIERS = 12;
  private static final double LEAST_SHARE = 0.25;
  private static final int MOST_OBSERVATIONS = 300;
  private static final int SAMPLES = 300;

  /** The changes of an uncertain log focal length that are tried first. */
  private static final double[] FOCAL_LADDER = {-1.6, -1.2, -0.8, -0.4, 0, 0.4, 0.8, 1.2, 1.6};

  /** An image with this share of inliers is left where it is. */
  private static final double CONTENT_SHARE = 0.7;

  /** A placed image moves only for this many times its inliers. */
  private static final double LEAST_GAIN = 1.2;

  private final ViewGraph<PairGeometry> graph;
  private final Bundle bundle;
  private final Viewpoint[] views;

  private final PointIndex index;

  private ImageRegistration(Bundle bundle, ViewGraph<PairGeometry> graph) {
    this.bundle = bundle;

    this.graph = graph;
    index = new PointIndex(bundle);
    views = index.views;
  }

  /** The candidates that gain a pose, or a clearly better one. */
  static SortedMap<Integer, Resection> improve(
      Bundle bundle,
      ViewGraph<PairGeometry> graph,
      BitSet candidates,
      BitSet openLenses,
      long seed,
      Workers workers) {
    ImageRegistration registration = new ImageRegistration(bundle, graph);
    CameraSet cameras = bundle.cameras();
    List<Claim> claims =
        workers.map(
            cameras.size(),
            image ->
                candidates.get(image)
                    ? registration.place(
                        image,
                        openLenses.get(cameras.lensOf()[image]),
                        new SplittableRandom(seed + image))
                    : new Claim(
                        Optional.empty(), cameras.isPlaced(image) ? Double.POSITIVE_INFINITY : 0));
    // An image takes its frame along, so only the one with the best claim decides.
    Map<Integer, Integer> leaders = new HashMap<>();
    for (int image = 0; image < claims.size(); image++) {
      leaders.merge(
          cameras.frameOf()[image],
          image,
          (a, b) -> claims.get(b).inliers > claims.get(a).inliers ? b : a);
    }
    SortedMap<Integer, Resection> moved = new TreeMap<>();
    leaders
        .values()
        .forEach(image -> claims.get(image).move.ifPresent(pose -> moved.put(image, pose)));
    return moved;
  }

  /** Where an image would move, if anywhere, and the inliers that it then has. */
  private record Claim(Optional<Resection> move, double inliers) {}

  private Claim place(int image, boolean openLens, SplittableRandom random) {
    AbsolutePoseProblem problem = problem(image);
    double before =
        views[image].pose().isFinite() ? problem.score(views[image].pose()).inlierShare() : 0;
    Claim stay = new Claim(Optional.empty(), before * problem.size());
    if (problem.size() < LEAST_INLIERS || before >= CONTENT_SHARE) {
      return stay;
    }
    Lens lens = bundle.cameras().lens(image);
    Ransac.Fit<Pose> best = Ransac.best(problem, List.of(), 0.9, SAMPLES, random);
    // A step is halved once neither side gains. A distortion that was fitted in the wrong place is
    // forgotten.
    for (double step = openLens && (best == null || best.inlierShare() < CONTENT_SHARE) ? 1 : 0;
        step > 0.01;
        step /= 2) {
      Lens centre = lens;
      for (double logFactor : step == 1 ? FOCAL_LADDER : new double[] {-step / 2, step / 2}) {
        Lens other = Lenses.withFocalScaled(Lenses.undistorted(centre), Math.exp(logFactor));
        Ransac.Fit<Pose> fit =
            Ransac.best(
                problem.through(other),
                best == null || step == 1 ? List.of() : List.of(best.model()),
                0.9,
                SAMPLES / 10,
                random);
        if (fit != null && (best == null || fit.cost() < best.cost())) {
          best = fit;
          lens = other;
        }
      }
    }
    return best != null
            && best.inlierShare() >= Math.max(LEAST_SHARE, LEAST_GAIN * before)
            && best.inlierShare() * problem.size() >= LEAST_INLIERS - 0.5
        ? new Claim(
            Optional.of(new Resection(best.model(), lens)), best.inlierShare() * problem.size())
        : stay;
  }

  /** An image's keypoints, each with the point that its richest pair matches it into. */
  private AbsolutePoseProblem problem(int image) {
    Tracks tracks = bundle.tracks();
    int[] landmarks = new int[views[image].image().keypointCount()];
    int[] edges = graph.edges(image);
    for (int place :
        Quantiles.falling(
            Arrays.stream(edges).mapToDouble(edge -> graph.pair(edge).featureCount()).toArray())) {
      PairMatches pair = graph.pair(edges[place]).matches();
      int side = pair.side(image);
      int other = graph.other(edges[place], image);
      for (int at = 0; at < pair.points().length; at += 2) {
        int keypoint = pair.points()[at + side];
        int found =
            landmarks[keypoint] > 0 ? 0 : 1 + index.point(other, pair.points()[at + 1 - side]);
        // Two other images must have fixed the point.
        if (found > 0
            && tracks.length(found - 1) > (index.point(image, keypoint) == found - 1 ? 2 : 1)) {
          landmarks[keypoint] = found;
        }
      }
    }
    int[] seen =
        IntStream.range(0, landmarks.length).filter(keypoint -> landmarks[keypoint] > 0).toArray();
    int count = Math.min(MOST_OBSERVATIONS, seen.length);
    int[] keypoints =
        IntStream.range(0, count)
            .map(at -> seen[(int) ((long) at * seen.length / count)])
            .toArray();
    return new AbsolutePoseProblem(
        views[image],
        bundle,
        Arrays.stream(keypoints).map(keypoint -> landmarks[keypoint] - 1).toArray(),
        keypoints,
        INLIER_PIXELS);
  }
}
