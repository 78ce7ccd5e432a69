package dev.trisync.internal.sfm.triplets;

import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.pairs.Rays;
import dev.trisync.internal.sfm.scene.Tracks;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * The features that three images share. Features are numbered with the points first.
 *
 * @param points the keypoint in each of the three images, for each point in turn
 * @param lines the same for line segments
 */
public record ThreeViews(Rays rays, int[] images, int[] points, int[] lines) {
  public int pointCount() {
    return points.length / 3;
  }

  int lineCount() {
    return lines.length / 3;
  }

  int size() {
    return pointCount() + lineCount();
  }

  boolean isLine(int feature) {
    return feature >= pointCount();
  }

  private int inImage(int feature, int slot) {
    return isLine(feature)
        ? lines[3 * (feature - pointCount()) + slot]
        : points[3 * feature + slot];
  }

  /** The unit ray of a point, or of one end of a segment, in one of the three images. */
  Vec3 ray(int feature, int slot, int end) {
    return isLine(feature)
        ? rays.end(images[slot], inImage(feature, slot), end)
        : rays.ray(images[slot], inImage(feature, slot));
  }

  double focal(int slot) {
    return rays.focal(images[slot]);
  }

  /** Some of the features. */
  ThreeViews select(IntPredicate wanted) {
    int[] chosen = IntStream.range(0, size()).filter(wanted).toArray();
    return new ThreeViews(rays, images, triples(chosen, false), triples(chosen, true));
  }

  private int[] triples(int[] features, boolean ofLines) {
    return Arrays.stream(features)
        .filter(feature -> isLine(feature) == ofLines)
        .flatMap(feature -> IntStream.range(0, 3).map(slot -> inImage(feature, slot)))
        .toArray();
  }

  ThreeViews withoutLines() {
    return new ThreeViews(rays, images, points, new int[0]);
  }

  /** Every feature triangulated from three poses. */
  Bundle bundle(List<Pose> poses) {
    Tracks.Builder tracks = new Tracks.Builder();
    for (int feature = 0; feature < size(); feature++) {
      for (int slot = 0; slot < 3; slot++) {
        tracks.observe(slot, inImage(feature, slot));
      }
      tracks.end(isLine(feature));
    }
    CameraSet cameras =
        CameraSet.of(
                Arrays.stream(images).mapToObj(rays.scene().images()::get).toList(),
                poses,
                List.of())
            .withLenses(
                Arrays.stream(images).mapToObj(rays.scene()::lensOf).toList(), new int[] {0, 1, 2});
    return Bundle.triangulate(cameras, tracks.build());
  }
}
