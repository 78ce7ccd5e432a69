package dev.trisync.internal.sfm.tracks;

import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.Optics;
import dev.trisync.internal.sfm.bundle.Track;
import dev.trisync.internal.sfm.bundle.WorldPoint;
import dev.trisync.internal.sfm.pairs.Ransac;
import dev.trisync.internal.sfm.pairs.ViewGraph;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.sfm.Lens;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.SortedMap;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Places images by the points that other images have triangulated. That takes in images which no
 * triplet reached, and moves those that their triplets put in the wrong place.
 */
final class Resection {
  private static final double INLIER_PIXELS = 6;
  private static final int LEAST_INLIERS = 12;
  private static final double LEAST_SHARE = 0.25;
  private static final int MOST_SIGHTINGS = 300;

  /** An image with this share of inliers is left where it is. */
  private static final double CONTENT_SHARE = 0.7;

  /** A placed image moves only for this many times its inliers. */
  private static final double LEAST_GAIN = 1.2;

  private final Input.Matches scene;
  private final List<PairMatches> pairs;
  private final ViewGraph graph;

  Resection(Input.Matches scene, List<PairMatches> pairs) {
    this.scene = scene;
    this.pairs = pairs;
    graph =
        new ViewGraph(
            scene.images().size(),
            pairs.size(),
            edge -> pairs.get(edge).a(),
            edge -> pairs.get(edge).b());
  }

  /**
   * The images that gain a pose, or a clearly better one.
   *
   * @param images of the bundle's cameras
   * @param available whether an image outside the bundle may join it
   */
  SortedMap<Integer, Pose> improve(
      Bundle bundle,
      int[] images,
      List<Lens> intrinsics,
      IntPredicate available,
      long seed,
      Workers workers) {
    int[] cameraOf = Measurements.renaming(scene.images().size(), images);
    int[][] trackOf = new int[images.length][];
    for (int camera = 0; camera < images.length; camera++) {
      trackOf[camera] = new int[scene.images().get(images[camera]).keypoints().length / 2];
      Arrays.fill(trackOf[camera], -1);
    }
    for (int number = 0; number < bundle.tracks().size(); number++) {
      Track track = bundle.tracks().get(number);
      for (int at = 0; at < track.size() && !track.isLine(); at++) {
        trackOf[track.cameras()[at]][track.features()[at]] = number;
      }
    }
    List<Optional<Pose>> found =
        workers.map(
            cameraOf.length,
            image ->
                cameraOf[image] < 0 && !available.test(image)
                    ? Optional.empty()
                    : place(
                        problem(image, intrinsics, bundle, cameraOf, trackOf),
                        cameraOf[image] < 0 ? null : bundle.rig().poses().get(cameraOf[image]),
                        new SplittableRandom(seed + image)));
    SortedMap<Integer, Pose> moved = new TreeMap<>();
    IntStream.range(0, cameraOf.length)
        .forEach(image -> found.get(image).ifPresent(pose -> moved.put(image, pose)));
    return moved;
  }

  private static Optional<Pose> place(
      ResectionProblem problem, @Nullable Pose current, SplittableRandom random) {
    double before = current == null ? 0 : problem.score(current).inlierShare();
    if (problem.size() < LEAST_INLIERS || before >= CONTENT_SHARE) {
      return Optional.empty();
    }
    return Optional.ofNullable(Ransac.best(problem, List.of(), 0.9, 300, random))
        .filter(
            fit ->
                fit.inlierShare() >= Math.max(LEAST_SHARE, LEAST_GAIN * before)
                    && fit.inlierShare() * problem.size() >= LEAST_INLIERS - 0.5)
        .map(Ransac.Fit::model);
  }

  /** An image's keypoints, each with the longest track that it is matched into. */
  private ResectionProblem problem(
      int image, List<Lens> intrinsics, Bundle bundle, int[] cameraOf, int[][] trackOf) {
    float[] keypoints = scene.images().get(image).keypoints();
    int[] tracks = new int[keypoints.length / 2];
    int[] witnesses = new int[tracks.length];
    for (int edge : graph.edges(image)) {
      PairMatches pair = pairs.get(edge);
      int own = pair.a() == image ? 0 : 1;
      int other = cameraOf[own == 0 ? pair.b() : pair.a()];
      for (int at = 0; other >= 0 && at < pair.points().length; at += 2) {
        int track = trackOf[other][pair.points()[at + 1 - own]];
        int keypoint = pair.points()[at + own];
        if (track >= 0 && bundle.tracks().get(track).size() > witnesses[keypoint]) {
          int[] cameras = bundle.tracks().get(track).cameras();
          int others =
              cameras.length - (Arrays.binarySearch(cameras, cameraOf[image]) >= 0 ? 1 : 0);
          tracks[keypoint] = others > witnesses[keypoint] ? track : tracks[keypoint];
          witnesses[keypoint] = Math.max(others, witnesses[keypoint]);
        }
      }
    }
    int[] seen =
        IntStream.range(0, tracks.length).filter(keypoint -> witnesses[keypoint] >= 2).toArray();
    int count = Math.min(MOST_SIGHTINGS, seen.length);
    List<WorldPoint> points = new ArrayList<>();
    float[] pixels = new float[2 * count];
    for (int at = 0; at < count; at++) {
      int keypoint = seen[(int) ((long) at * seen.length / count)];
      points.add((WorldPoint) bundle.landmarks().get(tracks[keypoint]));
      System.arraycopy(keypoints, 2 * keypoint, pixels, 2 * at, 2);
    }
    return new ResectionProblem(
        Optics.of(intrinsics.get(scene.images().get(image).lens()), false),
        points,
        pixels,
        INLIER_PIXELS);
  }
}
