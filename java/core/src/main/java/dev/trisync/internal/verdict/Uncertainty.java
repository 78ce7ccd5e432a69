package dev.trisync.internal.verdict;

import dev.trisync.internal.Loss;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.geometry.Cholesky;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.Vec3;
import java.util.Arrays;
import java.util.List;

/**
 * The marginal deviations of camera centres, from a few samples of their error. A sample costs one
 * substitution in a factor that is there already, where the covariance would cost an inverse.
 */
public final class Uncertainty {
  public static final int SAMPLES = 12;

  /** A rotation, a translation and a scale. */
  private static final int GAUGE = 7;

  /**
   * Loose cameras would add this share of the radius to the mean error, and are so many times as
   * uncertain as the typical one.
   */
  private static final double LOOSE_MEAN = 0.004;

  private static final double LOOSE_RATIO = 10;

  /** A camera this uncertain is loose among any number of others. */
  private static final double MOST_DEVIATION = 0.5;

  private static final int REWEIGHTINGS = 8;

  private Uncertainty() {}

  /** Whether a camera is not pinned down, if a share of all the cameras move with it. */
  public static boolean isLoose(double deviation, double typical, double share) {
    return !(deviation
        <= Math.max(LOOSE_RATIO * typical, Math.min(MOST_DEVIATION, LOOSE_MEAN / share)));
  }

  /**
   * Each centre's deviation over the radius of them all, in the frame of the firm ones; infinite
   * without a sample.
   *
   * @param translationAt where the translation of each centre starts in a sample
   */
  public static double[] of(List<Vec3> centres, int[] translationAt, List<double[]> samples) {
    Vec3 middle = Poses.middle(centres);
    double radius = Poses.radius(centres);
    List<Vec3> arms =
        centres.stream().map(centre -> centre.minus(middle).times(1 / radius)).toList();
    double[] weights = new double[arms.size()];
    Arrays.fill(weights, 1);
    double[] variances = variances(arms, translationAt, samples, weights);
    // A loose part would pass its error on to all the others.
    for (int round = 0;
        round < REWEIGHTINGS
            && Quantiles.of(variances, 1) > LOOSE_RATIO * Quantiles.median(variances);
        round++) {
      double scale = Quantiles.median(variances);
      for (int at = 0; at < weights.length; at++) {
        weights[at] = Loss.gemanMcClure(variances[at] / (4 * scale));
      }
      variances = variances(arms, translationAt, samples, weights);
    }
    return Arrays.stream(variances).map(variance -> Math.sqrt(variance) / radius).toArray();
  }

  /** The similarity is fitted linearly, as only the damping bounds a sample's part along it. */
  private static double[] variances(
      List<Vec3> arms, int[] translationAt, List<double[]> samples, double[] weights) {
    double[] normal = new double[GAUGE * GAUGE];
    double[][] fits = new double[samples.size()][GAUGE];
    for (int at = 0; at < weights.length; at++) {
      Vec3[] modes = modes(arms.get(at));
      for (int entry = 0; entry < normal.length; entry++) {
        normal[entry] +=
            weights[at]
                * (modes[entry / GAUGE].dot(modes[entry % GAUGE])
                    + (entry % (GAUGE + 1) == 0 ? 1e-12 : 0));
      }
      for (int entry = 0; entry < GAUGE * fits.length; entry++) {
        fits[entry / GAUGE][entry % GAUGE] +=
            weights[at]
                * modes[entry % GAUGE].dot(Vec3.of(samples.get(entry / GAUGE), translationAt[at]));
      }
    }
    double[] variances = new double[arms.size()];
    if (samples.isEmpty() || !Cholesky.factor(normal, GAUGE)) {
      Arrays.fill(variances, Double.POSITIVE_INFINITY);
      return variances;
    }
    for (int sample = 0; sample < fits.length; sample++) {
      double[] fit = fits[sample];
      Cholesky.solve(normal, GAUGE, fit, 0);
      for (int at = 0; at < variances.length; at++) {
        Vec3 arm = arms.get(at);
        Vec3 rest =
            Vec3.of(samples.get(sample), translationAt[at])
                .minus(Vec3.of(fit, 0).cross(arm))
                .minus(Vec3.of(fit, 3))
                .minus(arm.times(fit[6]));
        variances[at] += rest.dot(rest) / fits.length;
      }
    }
    return variances;
  }

  /** How a centre moves under each small similarity. */
  private static Vec3[] modes(Vec3 arm) {
    Mat3 rotations = Mat3.cross(arm);
    return new Vec3[] {
      rotations.row(0),
      rotations.row(1),
      rotations.row(2),
      Mat3.IDENTITY.row(0),
      Mat3.IDENTITY.row(1),
      Mat3.IDENTITY.row(2),
      arm
    };
  }
}
