package dev.trisync.internal.sfm.lens;

import dev.trisync.internal.geometry.Mat3;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;

/** Arithmetic on lenses. */
public final class Lenses {
  private Lenses() {}

  public static boolean isPerspective(Lens lens) {
    return Formula.of(lens.model()).mapping() != Mapping.EQUIDISTANT
        && lens.model().focalCount() > 0;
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
