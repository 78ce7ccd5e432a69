package dev.trisync.internal.sfm.pairs;

import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Vec3;
import java.util.Arrays;
import java.util.stream.IntStream;

/** Matched rays (u, v, 1) in two images. */
record Rays(Vec3[] first, Vec3[] second) {
  /** The rays of at most {@code most} of some matches, evenly spread through them. */
  static Rays of(float[] firstFeatures, float[] secondFeatures, int[] matches, int most) {
    int count = Math.min(most, matches.length / 2);
    Rays rays = new Rays(new Vec3[count], new Vec3[count]);
    for (int at = 0; at < count; at++) {
      int match = (int) ((long) at * (matches.length / 2) / count);
      rays.first[at] = at(firstFeatures, matches[2 * match]);
      rays.second[at] = at(secondFeatures, matches[2 * match + 1]);
    }
    return rays;
  }

  static Vec3 at(float[] features, int index) {
    return new Vec3(features[2 * index], features[2 * index + 1], 1);
  }

  int size() {
    return first.length;
  }

  Rays select(int[] matches) {
    return new Rays(
        Arrays.stream(matches).mapToObj(at -> first[at]).toArray(Vec3[]::new),
        Arrays.stream(matches).mapToObj(at -> second[at]).toArray(Vec3[]::new));
  }

  /** The matches within a Sampson distance of an epipolar geometry. */
  Rays within(Mat3 epipolar, double threshold) {
    double[] distances = distances(epipolar);
    return select(
        IntStream.range(0, distances.length).filter(at -> distances[at] < threshold).toArray());
  }

  /** The rays if the focal lengths were multiplied by factors. */
  Rays zoomed(double firstFactor, double secondFactor) {
    return new Rays(zoomed(first, firstFactor), zoomed(second, secondFactor));
  }

  private static Vec3[] zoomed(Vec3[] rays, double factor) {
    return Arrays.stream(rays)
        .map(ray -> new Vec3(ray.x() / factor, ray.y() / factor, 1))
        .toArray(Vec3[]::new);
  }

  /** Each match's Sampson distance from an epipolar geometry. */
  double[] distances(Mat3 epipolar) {
    double[] distances = new double[size()];
    for (int at = 0; at < distances.length; at++) {
      distances[at] =
          Math.sqrt(
              Epipolar.squaredSampson(
                  epipolar, first[at].x(), first[at].y(), second[at].x(), second[at].y()));
    }
    return distances;
  }
}
