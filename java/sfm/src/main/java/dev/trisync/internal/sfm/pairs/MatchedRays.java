package dev.trisync.internal.sfm.pairs;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.lanes.Lanes;
import java.util.Arrays;
import java.util.function.IntFunction;

/** Matched unit rays in two images, as columns for {@link Lanes}. */
public record MatchedRays(int size, double[][] first, double[][] second) {
  /** Leaves out the matches that lack a ray. */
  public static MatchedRays of(int count, IntFunction<Vec3> first, IntFunction<Vec3> second) {
    double[][] a = new double[3][Lanes.padded(count)];
    double[][] b = new double[3][Lanes.padded(count)];
    int size = 0;
    for (int at = 0; at < count; at++) {
      Vec3 inFirst = first.apply(at);
      Vec3 inSecond = second.apply(at);
      if (inFirst.isFinite() && inSecond.isFinite()) {
        inFirst.copyTo(a, size);
        inSecond.copyTo(b, size++);
      }
    }
    return new MatchedRays(size, a, b);
  }

  public Vec3 first(int match) {
    return Vec3.of(first, match);
  }

  public Vec3 second(int match) {
    return Vec3.of(second, match);
  }

  MatchedRays select(int[] matches) {
    return of(matches.length, at -> first(matches[at]), at -> second(matches[at]));
  }

  /** The matches whose distance is under a threshold. */
  MatchedRays within(double[] distances, double threshold) {
    int[] kept = new int[size];
    int count = 0;
    for (int at = 0; at < size; at++) {
      kept[count] = at;
      count += distances[at] < threshold ? 1 : 0;
    }
    return count == size ? this : select(Arrays.copyOf(kept, count));
  }

  /** Each match's Sampson distance from {@code second^T E first = 0}, in radians. */
  public double[] distances(Mat3 epipolar, Lanes lanes) {
    lanes.start(size);
    double[][] forward = lanes.times(epipolar, first);
    double[][] back = lanes.times(epipolar.transpose(), second);
    double[][] slope = {forward[0], forward[1], forward[2], back[0], back[1], back[2]};
    double[] signed =
        lanes.times(lanes.dot(second, forward), lanes.inverseRoot(lanes.dot(slope, slope)));
    double[] distances = new double[size];
    for (int at = 0; at < size; at++) {
      distances[at] = Math.abs(signed[at]);
    }
    return distances;
  }

  /** The median angle between the second rays and the first ones after a rotation. */
  public double medianAngle(Mat3 rotation, Lanes lanes) {
    lanes.start(size);
    double cosine =
        Quantiles.median(Arrays.copyOf(lanes.dot(lanes.times(rotation, first), second), size));
    return Math.sqrt(Math.max(0, 2 - 2 * cosine));
  }

  /** The sum of {@code a b^T} over the lanes, for two sets of columns. */
  static Mat3 scatter(double[][] a, double[][] b, Lanes lanes) {
    double[] sum = new double[9];
    for (int row = 0; row < 3; row++) {
      lanes.addSum(a[row], b, sum, 3 * row);
    }
    return Mat3.of(sum, 0);
  }

  /** The rotation that takes the first rays nearest to the second, with strays weighed down. */
  public Mat3 bestRotation(Mat3 start, Lanes lanes) {
    Mat3 rotation = start;
    for (int round = 0; round < 3; round++) {
      lanes.start(size);
      double[] weights =
          lanes.inverseRoot(
              lanes.affine(-2, lanes.dot(lanes.times(rotation, first), second), 2 + 1e-8));

      // Two directions fix a rotation. The third, faint in a narrow view, follows from them.
      Mat3 scatter = scatter(lanes.times(weights, second), first, lanes);
      rotation =
          Rotations.nearest(
              scatter.plus(
                  scatter.cofactors().times(1 / scatter.cofactors().norm() * scatter.norm())));
    }
    return rotation;
  }
}
