package dev.trisync.internal.sfm.lens;

import dev.trisync.internal.geometry.Mat3;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;
import java.util.Arrays;
import java.util.function.DoubleFunction;
import java.util.stream.IntStream;

/** Arithmetic on lenses. */
public final class Lenses {
  private Lenses() {}

  public static boolean isPerspective(Lens lens) {
    return Formula.of(lens.model()).mapping() != Mapping.EQUIDISTANT
        && lens.model().focalCount() > 0;
  }

  public static double diagonal(Lens lens) {
    return Math.hypot((double) lens.width(), (double) lens.height());
  }

  /** The same lens for images that were enlarged by a factor. */
  public static Lens resized(Lens lens, double factor) {
    double[] parameters = lens.parameters();
    for (int at = 0; at < lens.model().focalCount() + 2; at++) {
      parameters[at] *= factor;
    }
    return Lens.of(
            lens.model(),
            (long) Math.ceil(factor * (double) lens.width()),
            (long) Math.ceil(factor * (double) lens.height()),
            parameters)
        .withSource(lens.source());
  }

  /** Whether the distortion turns back within the image, so that its corners show no ray. */
  public static boolean folds(Lens lens) {
    Projector projector = new Projector(lens);
    return Formula.of(lens.model()).radial().length > 0
        && isPerspective(lens)
        && IntStream.range(0, 4)
            .anyMatch(
                corner ->
                    !projector
                        .ray(
                            corner % 2 == 0 ? 0 : (double) lens.width(),
                            corner < 2 ? 0 : (double) lens.height(),
                            new Projected())
                        .isFinite());
  }

  /** Without the polynomial terms of its distortion. */
  public static Lens undistorted(Lens lens) {
    double[] parameters = lens.parameters();
    Arrays.stream(Formula.of(lens.model()).radial()).forEach(term -> parameters[term] = 0);
    return lens.withParameters(parameters);
  }

  /** With its distortion weakened until it only just no longer {@link #folds}. */
  public static Lens unfolded(Lens lens) {
    DoubleFunction<Lens> weakened =
        share -> {
          double[] parameters = lens.parameters();
          for (int at = lens.model().focalCount() + 2; at < parameters.length; at++) {
            parameters[at] *= share;
          }
          return lens.withParameters(parameters);
        };
    double share = 0;
    for (double step = 0.5; step > 1e-3; step /= 2) {
      share += folds(weakened.apply(share + step)) ? 0 : step;
    }
    return weakened.apply(share);
  }

  /** The matrix K, which leaves out the distortion. A panorama has none. */
  public static Mat3 matrix(Lens lens) {
    double[] p = lens.parameters();
    int focals = lens.model().focalCount();
    return new Mat3(p[0], 0, p[focals], 0, p[focals - 1], p[focals + 1], 0, 0, 1);
  }

  /** The same lens in a model with more radial terms, if there is one. */
  public static Lens enriched(Lens lens) {
    Formula formula = Formula.of(lens.model());
    CameraModel richer =
        formula.mapping() == Mapping.PERSPECTIVE
            ? CameraModel.FULL_OPENCV
            : formula.mapping() == Mapping.EQUIDISTANT && formula.tangential().length == 0
                ? CameraModel.OPENCV_FISHEYE
                : lens.model();
    if (richer == lens.model()) {
      return lens;
    }
    // After the focal lengths, each of these models starts as the richer one does.
    double[] own = lens.parameters();
    double[] parameters = new double[richer.parameterCount()];
    parameters[0] = own[0];
    System.arraycopy(own, 0, parameters, 2 - lens.model().focalCount(), own.length);
    return Lens.of(richer, lens.width(), lens.height(), parameters).withSource(lens.source());
  }

  /** With the focal lengths of another lens of the same model. */
  public static Lens withFocalOf(Lens lens, Lens other) {
    double[] parameters = other.parameters();
    int focals = lens.model().focalCount();
    System.arraycopy(lens.parameters(), focals, parameters, focals, parameters.length - focals);
    return other.withParameters(parameters);
  }

  /** With the focal length multiplied by a factor. */
  public static Lens withFocalScaled(Lens lens, double factor) {
    double[] parameters = lens.parameters();
    for (int at = 0; at < lens.model().focalCount(); at++) {
      parameters[at] *= factor;
    }
    return lens.withParameters(parameters);
  }
}
