package dev.trisync.internal.verdict;

import dev.trisync.internal.geometry.Cholesky;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.Vec3;
import java.util.Arrays;
import java.util.List;

/**
 * The deviations of camera centres, from a few samples of their error. A sample costs one
 * substitution in a factor that is there already, where the covariance would cost an inverse.
 */
public final class Uncertainty {
  public static final int SAMPLES = 12;

  /** A rotation, a translation and a scale. */
  private static final int GAUGE = 7;

  private Uncertainty() {}

  /**
   * Each centre's deviation over the radius of them all; infinite without a sample.
   *
   * @param translationAt where the translation of each centre starts in a sample
   */
  public static double[] of(List<Vec3> centres, int[] translationAt, List<double[]> samples) {
    Vec3 middle = Poses.middle(centres);
    double radius = Poses.radius(centres);
    List<Vec3> arms =
        centres.stream().map(centre -> centre.minus(middle).times(1 / radius)).toList();
    double[] normal = new double[GAUGE * GAUGE];
    for (Vec3 arm : arms) {
      Vec3[] modes = modes(arm);
      for (int at = 0; at < normal.length; at++) {
        normal[at] +=
            modes[at / GAUGE].dot(modes[at % GAUGE]) + (at % (GAUGE + 1) == 0 ? 1e-12 : 0);
      }
    }
    double[] variances = new double[arms.size()];
    if (samples.isEmpty() || !Cholesky.factor(normal, GAUGE)) {
      Arrays.fill(variances, Double.POSITIVE_INFINITY);
      return variances;
    }
    samples.forEach(sample -> addSquares(arms, translationAt, sample, normal, variances));
    return Arrays.stream(variances).map(sum -> Math.sqrt(sum / samples.size()) / radius).toArray();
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

  /** The similarity is fitted linearly, as only the damping bounds a sample's part along it. */
  private static void addSquares(
      List<Vec3> arms, int[] translationAt, double[] sample, double[] factor, double[] sums) {
    double[] fit = new double[GAUGE];
    for (int at = 0; at < sums.length; at++) {
      Vec3[] modes = modes(arms.get(at));
      for (int mode = 0; mode < GAUGE; mode++) {
        fit[mode] += modes[mode].dot(Vec3.of(sample, translationAt[at]));
      }
    }
    Cholesky.solve(factor, GAUGE, fit, 0);
    for (int at = 0; at < sums.length; at++) {
      Vec3 arm = arms.get(at);
      Vec3 rest =
          Vec3.of(sample, translationAt[at])
              .minus(Vec3.of(fit, 0).cross(arm))
              .minus(Vec3.of(fit, 3))
              .minus(arm.times(fit[6]));
      sums[at] += rest.dot(rest);
    }
  }
}
