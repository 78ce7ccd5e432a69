package dev.trisync.internal.geometry;

import dev.trisync.internal.Quantiles;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.stream.IntStream;

/** Operations on the poses of a whole scene. */
public final class Poses {
  private Poses() {}

  /** The camera matrices, stacked 3n x 4. */
  public static double[] stack(List<Pose> poses) {
    return ProjectiveCameras.stack(poses.stream().map(Pose::matrix).toList());
  }

  /**
   * The poses after a step of six numbers each: the rotation and the translation of {@link
   * Pose#moved}.
   */
  public static List<Pose> moved(List<Pose> poses, double[] step) {
    return IntStream.range(0, poses.size())
        .mapToObj(at -> poses.get(at).moved(Vec3.of(step, 6 * at), Vec3.of(step, 6 * at + 3)))
        .toList();
  }

  /** The median of each coordinate. */
  public static Vec3 middle(List<Vec3> points) {
    double[][] columns = new double[3][points.size()];
    for (int at = 0; at < points.size(); at++) {
      points.get(at).copyTo(columns, at);
    }
    return new Vec3(
        Quantiles.median(columns[0]), Quantiles.median(columns[1]), Quantiles.median(columns[2]));
  }

  public static Vec3 mean(List<Vec3> points, double[] weights) {
    Vec3 sum = Vec3.ZERO;
    for (int at = 0; at < weights.length; at++) {
      sum = sum.plus(points.get(at).times(weights[at]));
    }
    return sum.times(1 / Arrays.stream(weights).sum());
  }

  public static List<Vec3> centres(Collection<Pose> poses) {
    return poses.stream().map(Pose::centre).toList();
  }

  /** The typical distance of points from their middle, swayed by neither strays nor a crowd. */
  public static double radius(List<Vec3> points) {
    Vec3 middle = middle(points);
    double[] distances = points.stream().mapToDouble(middle::distance).toArray();
    double most = Quantiles.of(distances, 0.8);
    double mean = Arrays.stream(distances).average().orElse(0);
    return most > 0.01 * mean ? most : mean;
  }

  /** The deviation of points along their second axis: zero if they lie on a line. */
  public static double width(List<Vec3> points) {
    return Math.sqrt(Svd3.of(covariance(points)).values().y());
  }

  public static Vec3 mean(List<Vec3> points) {
    return points.stream().reduce(Vec3.ZERO, Vec3::plus).times(1.0 / points.size());
  }

  public static Mat3 covariance(List<Vec3> points) {
    Vec3 middle = mean(points);
    return points.stream()
        .map(point -> point.minus(middle))
        .map(arm -> Mat3.outer(arm, arm))
        .reduce(Mat3.ZERO, Mat3::plus)
        .times(1.0 / points.size());
  }

  /**
   * How far each centre moves between two states of a scene, after the best similarity, over the
   * radius.
   */
  public static double[] displacements(List<Pose> from, List<Pose> to) {
    Similarity back = Similarity.between(to, from);
    double radius = radius(centres(from));
    return IntStream.range(0, from.size())
        .mapToDouble(at -> back.apply(to.get(at).centre()).distance(from.get(at).centre()) / radius)
        .toArray();
  }

  /** The scene around the origin, with a radius of 1 and the first camera's axes. */
  public static List<Pose> normalized(List<Pose> poses) {
    List<Pose> rotated = poses.stream().map(pose -> pose.relativeTo(poses.get(0))).toList();
    Pose origin = new Pose(Mat3.IDENTITY, middle(centres(rotated)));
    double radius = radius(centres(rotated));
    return rotated.stream()
        .map(pose -> pose.relativeTo(origin).scaled(radius > 0 ? 1 / radius : 1))
        .toList();
  }
}
