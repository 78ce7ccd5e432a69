package dev.trisync.internal.evaluate;

import dev.trisync.internal.Loss;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Similarity;
import dev.trisync.internal.geometry.Vec3;
import java.util.Arrays;
import java.util.List;

/** The alignments that minimise the sum of distances, by iteratively reweighted least squares. */
final class SimilarityFit {
  private static final int LOCATION_ROUNDS = 300;
  private static final int ROTATION_ROUNDS = 99;

  /** The fit has settled once a round changes no error by more than this share of it. */
  private static final double SETTLED = 1e-7;

  private SimilarityFit() {}

  /** The distances that remain after a rotation, a translation and a scale. */
  static Errors locationErrors(List<Vec3> estimate, List<Vec3> reference) {
    // A camera that was flung far away must not set the scale: it starts with next to no weight.
    double[] remoteness = remoteness(estimate);
    double[] weights = Arrays.stream(remoteness).map(r -> taper(r / 3)).toArray();
    double floor = 1e-9 * new Errors(radii(reference)).mean() + Double.MIN_NORMAL;
    double[] errors = new double[weights.length];
    boolean settled = false;
    for (int round = 0; round < LOCATION_ROUNDS && !settled; round++) {
      settled = true;
      Similarity fit = Similarity.ofPoints(estimate, reference, weights);
      // Cameras that coincide have no scale, and all go to the middle.
      Vec3 middle = Poses.mean(reference, weights);
      for (int i = 0; i < weights.length; i++) {
        double before = errors[i];
        errors[i] =
            (Double.isFinite(fit.scale()) ? fit.apply(estimate.get(i)) : middle)
                .distance(reference.get(i));
        settled &= Math.abs(errors[i] - before) <= SETTLED * errors[i];
        weights[i] = taper(remoteness[i] / 30) * floor / (errors[i] + floor);
      }
    }
    return new Errors(errors);
  }

  /** The angles, in degrees, that remain after one rotation of the world. */
  static Errors rotationErrors(List<Mat3> estimate, List<Mat3> reference) {
    Mat3[] offsets = new Mat3[estimate.size()];
    Arrays.setAll(offsets, i -> estimate.get(i).transpose().times(reference.get(i)));
    Mat3 middle = Rotations.median(List.of(offsets), ROTATION_ROUNDS);
    double[] degrees = new double[offsets.length];
    for (int i = 0; i < degrees.length; i++) {
      degrees[i] = Math.toDegrees(Rotations.angle(offsets[i], middle));
    }
    return new Errors(degrees);
  }

  private static double taper(double x) {
    return Loss.cauchy(x * x * x * x);
  }

  /** Each point's radius over the median radius; zeros if most points are at one spot. */
  private static double[] remoteness(List<Vec3> points) {
    double[] radii = radii(points);
    double typical = Quantiles.median(radii);
    return Arrays.stream(radii).map(radius -> typical == 0 ? 0 : radius / typical).toArray();
  }

  private static double[] radii(List<Vec3> points) {
    return points.stream().mapToDouble(Poses.middle(points)::distance).toArray();
  }
}
