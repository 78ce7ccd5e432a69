package dev.trisync.internal.sfm.lens;

import dev.trisync.internal.geometry.Mat3;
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

  /** With the focal length multiplied by a factor. */
  public static Lens zoomed(Lens lens, double factor) {
    double[] parameters = lens.parameters();
    for (int at = 0; at < lens.model().focalCount(); at++) {
      parameters[at] *= factor;
    }
    return lens.withParameters(parameters);
  }
}
