package dev.trisync.internal.evaluate;

import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;

/**
 * How far estimated cameras are from their reference.
 *
 * @param names the cameras that are in both, in the order of the errors
 * @param cameras how many the reference has
 * @param location the distances between centres, in the reference's units
 * @param rotation the angles between orientations, in degrees
 */
public record Scores(List<String> names, int cameras, Errors location, Errors rotation) {
  /**
   * The errors after the best similarity. A mirrored or a projectively bent scene shows as error.
   */
  public static <K> Scores afterSimilarity(Map<K, Pose> estimate, Map<K, Pose> reference) {
    Overlap<Pose, Pose> both = Overlap.of(estimate, reference);
    return new Scores(
        both.names(),
        reference.size(),
        SimilarityFit.locationErrors(
            both.estimate().stream().map(Pose::centre).toList(),
            both.reference().stream().map(Pose::centre).toList()),
        SimilarityFit.rotationErrors(
            both.estimate().stream().map(Pose::rotation).toList(),
            both.reference().stream().map(Pose::rotation).toList()));
  }

  /**
   * The errors as the paper takes them: 3x4 matrices are mapped onto the reference by the best 4x4
   * matrix, then rounded to calibrated cameras.
   */
  public static <K> Scores afterProjectiveFit(Map<K, double[]> estimate, Map<K, Pose> reference) {
    Overlap<double[], Pose> both = Overlap.of(estimate, reference);
    List<double[]> fitted =
        ProjectiveFit.onto(both.estimate(), both.reference().stream().map(Pose::matrix).toList());
    double[] location = new double[fitted.size()];
    double[] rotation = new double[fitted.size()];
    for (int i = 0; i < fitted.size(); i++) {
      Pose rounded = Pose.nearest(fitted.get(i));
      Pose truth = both.reference().get(i);
      location[i] = rounded.centre().distance(truth.centre());
      rotation[i] = Math.toDegrees(Rotations.angle(rounded.rotation(), truth.rotation()));
    }
    return new Scores(both.names(), reference.size(), new Errors(location), new Errors(rotation));
  }

  /**
   * For cameras of unknown intrinsics: {@code |s P H - Q| / |Q|} of each camera P that has a
   * reference Q, after the best 4x4 matrix H and its own best scale s.
   */
  public static <K> Errors matrixErrors(Map<K, double[]> estimate, Map<K, double[]> reference) {
    Overlap<double[], double[]> both = Overlap.of(estimate, reference);
    List<double[]> fitted = ProjectiveFit.onto(both.estimate(), both.reference());
    double[] errors = new double[fitted.size()];
    Arrays.setAll(errors, i -> ProjectiveFit.sine(fitted.get(i), both.reference().get(i)));
    return new Errors(errors);
  }

  /** Fails unless this many cameras in common are enough to align. */
  public static void requireOverlap(long shared) {
    checkInput(
        shared >= 3,
        "the reference has %d of the cameras' names, but an alignment needs 3",
        shared);
  }

  /** How many cameras of the reference have an estimate. */
  public int placed() {
    return names.size();
  }

  private record Overlap<E, R>(List<String> names, List<E> estimate, List<R> reference) {
    static <K, E, R> Overlap<E, R> of(Map<K, E> estimate, Map<K, R> reference) {
      var both = new Overlap<E, R>(new ArrayList<>(), new ArrayList<>(), new ArrayList<>());
      reference.forEach(
          (name, truth) -> {
            E camera = estimate.get(name);
            if (camera != null) {
              both.names.add(String.valueOf(name));
              both.estimate.add(camera);
              both.reference.add(truth);
            }
          });
      requireOverlap(both.names.size());
      return both;
    }
  }
}
