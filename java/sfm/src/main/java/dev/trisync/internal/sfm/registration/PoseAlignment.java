package dev.trisync.internal.sfm.registration;

import dev.trisync.internal.Loss;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Similarity;
import dev.trisync.internal.geometry.Vec3;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;

/** Maps cameras that were found onto poses that were given for some of their images. */
final class PoseAlignment {
  private static final int REWEIGHTINGS = 5;

  private final Map<Integer, Pose> poses;

  PoseAlignment(Map<Integer, Pose> poses) {
    this.poses = poses;
  }

  /** Centres and orientations each count by how well they fit. */
  Optional<Similarity> of(Map<Integer, Pose> found) {
    List<Integer> shared = found.keySet().stream().filter(poses::containsKey).toList();
    if (shared.size() < 2) {
      return Optional.empty();
    }
    List<Pose> from = shared.stream().map(found::get).toList();
    List<Pose> to = shared.stream().map(poses::get).toList();
    double floor = 1e-12 * Poses.radius(Poses.centres(to));
    Similarity map = Similarity.between(from, to);
    for (int round = 0; round < REWEIGHTINGS && map.scale() > 0; round++) {
      List<Pose> moved = from.stream().map(map::apply).toList();
      double[] byCentre =
          weights(
              shared.size(), at -> floor + moved.get(at).centre().distance(to.get(at).centre()));
      double[] byAxes =
          weights(
              shared.size(),
              at -> 1e-12 + Rotations.angle(moved.get(at).rotation(), to.get(at).rotation()));
      Mat3 rotations =
          IntStream.range(0, shared.size())
              .mapToObj(
                  at ->
                      to.get(at)
                          .rotation()
                          .transpose()
                          .times(from.get(at).rotation())
                          .times(byAxes[at]))
              .reduce(Mat3.ZERO, Mat3::plus);
      map =
          Similarity.ofPoints(
              Poses.centres(from), Poses.centres(to), byCentre, rotations.times(0.5 / map.scale()));
    }
    return Optional.of(map).filter(fit -> fit.scale() > 0 && Double.isFinite(fit.scale()));
  }

  /** One over the typical squared error, and less for an error far beyond it. */
  private static double[] weights(int count, IntToDoubleFunction error) {
    double[] errors = IntStream.range(0, count).mapToDouble(error).toArray();
    double typical = Quantiles.median(errors);
    return Arrays.stream(errors)
        .map(own -> Loss.cauchy(Math.pow(own / (3 * typical), 2)) / (typical * typical))
        .toArray();
  }

  /** Where no similarity fits, the given poses are wrong. They still give a place and a size. */
  Optional<Similarity> overlay(Map<Integer, Pose> component) {
    List<Integer> shared = component.keySet().stream().filter(poses::containsKey).toList();
    if (shared.size() < 3) {
      return Optional.empty();
    }
    List<Vec3> from = Poses.centres(shared.stream().map(component::get).toList());
    List<Vec3> to = Poses.centres(shared.stream().map(poses::get).toList());
    double ratio = Poses.radius(to) / Poses.radius(from);
    double scale = ratio > 0 && Double.isFinite(ratio) ? ratio : 1;
    return Optional.of(
        new Similarity(scale, Mat3.IDENTITY, Poses.mean(to).minus(Poses.mean(from).times(scale))));
  }
}
