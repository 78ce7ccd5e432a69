package dev.trisync.internal.geometry;

import dev.trisync.internal.Loss;
import java.util.List;
import java.util.stream.IntStream;

/** The map {@code x -> scale rotation x + translation} from one world to another. */
public record Similarity(double scale, Mat3 rotation, Vec3 translation) {
  public static final Similarity IDENTITY = new Similarity(1, Mat3.IDENTITY, Vec3.ZERO);

  private static final int REWEIGHTINGS = 20;

  public Vec3 apply(Vec3 point) {
    return rotation.times(point).times(scale).plus(translation);
  }

  public Pose apply(Pose pose) {
    return new Pose(pose.rotation().times(rotation.transpose()), apply(pose.centre()));
  }

  /** The rotation of the world about a point. */
  public static Similarity about(Vec3 point, Mat3 rotation) {
    return new Similarity(1, rotation, point.minus(rotation.times(point)));
  }

  /**
   * The similarity that takes cameras onto others with the least sum of distances, so that a
   * minority of them may be wrong. The orientations give the rotation, so the centres may lie on a
   * line. The scale is negative between mirrored scenes.
   */
  public static Similarity between(List<Pose> from, List<Pose> to) {
    int count = from.size();
    List<Mat3> rotations =
        IntStream.range(0, count)
            .mapToObj(at -> to.get(at).rotation().transpose().times(from.get(at).rotation()))
            .toList();
    Mat3 rotation = Rotations.median(rotations, REWEIGHTINGS);
    List<Vec3> sources = from.stream().map(pose -> rotation.times(pose.centre())).toList();
    List<Vec3> targets = Poses.centres(to);
    Vec3 middle = Poses.middle(sources);
    double radius = Poses.radius(sources);
    double floor = 1e-12 * Poses.radius(targets);

    // A camera that was flung far away would otherwise set the scale by its leverage.
    double[] trust =
        sources.stream()
            .mapToDouble(source -> Loss.cauchy(Math.pow(source.distance(middle) / (3 * radius), 4)))
            .toArray();
    double[] weights = trust.clone();
    Similarity fit = fit(rotation, sources, targets, weights);
    for (int round = 0; round < REWEIGHTINGS; round++) {
      for (int at = 0; at < count; at++) {
        weights[at] =
            trust[at] * Loss.l1(fit.apply(from.get(at).centre()).distance(targets.get(at)), floor);
      }
      fit = fit(rotation, sources, targets, weights);
    }
    return fit;
  }

  /** The similarity with the least weighted sum of squared distances between points. */
  public static Similarity ofPoints(List<Vec3> from, List<Vec3> to, double[] weights) {
    return ofPoints(from, to, weights, Mat3.ZERO);
  }

  /**
   * The same, with the rotation also drawn towards some measurements of it.
   *
   * @param rotations their weighted sum
   */
  public static Similarity ofPoints(
      List<Vec3> from, List<Vec3> to, double[] weights, Mat3 rotations) {
    Vec3 source = Poses.mean(from, weights);
    Vec3 target = Poses.mean(to, weights);
    Mat3 correlation = rotations;
    for (int at = 0; at < weights.length; at++) {
      correlation =
          correlation.plus(
              Mat3.outer(to.get(at).minus(target).times(weights[at]), from.get(at).minus(source)));
    }
    Mat3 rotation = Rotations.nearest(correlation);
    return fit(rotation, from.stream().map(rotation::times).toList(), to, weights);
  }

  private static Similarity fit(
      Mat3 rotation, List<Vec3> sources, List<Vec3> targets, double[] weights) {
    Vec3 source = Poses.mean(sources, weights);
    Vec3 target = Poses.mean(targets, weights);
    double product = 0;
    double square = 0;
    for (int at = 0; at < weights.length; at++) {
      Vec3 arm = sources.get(at).minus(source);
      product += weights[at] * arm.dot(targets.get(at).minus(target));
      square += weights[at] * arm.dot(arm);
    }
    double scale = product / square;
    return new Similarity(scale, rotation, target.minus(source.times(scale)));
  }
}
