package dev.trisync.internal.sfm.lens;

import dev.trisync.internal.geometry.Vec3;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;
import java.util.Arrays;

/** A lens as a function from rays to pixels, with analytic derivatives, and as its inverse. */
public final class Projector {
  private static final int SECOND_ROW = Projected.MOST_PARAMETERS;
  private static final int NEWTON_STEPS = 50;

  private final Formula formula;
  private final double[] parameters;
  private final int focals;
  private final double focalX;
  private final double focalY;
  private final double centreX;
  private final double centreY;

  /** The mapping's own parameters. */
  private final double a;

  private final double b;

  /** Whether any polynomial term is not zero. */
  private final boolean distorts;

  /** Whether it is a perspective lens with no terms but the radial a and b, as most are. */
  private final boolean common;

  public Projector(Lens lens) {
    this(lens.model(), lens.parameters());
  }

  /** Keeps the parameters, which must not change afterwards. */
  public Projector(CameraModel model, double[] parameters) {
    this.parameters = parameters;
    formula = Formula.of(model);
    focals = model.focalCount();
    focalX = focals == 0 ? parameters[0] / (2 * Math.PI) : parameters[0];
    focalY = focals == 0 ? parameters[1] / Math.PI : parameters[focals - 1];
    centreX = focals == 0 ? parameters[0] / 2 : parameters[focals];
    centreY = focals == 0 ? parameters[1] / 2 : parameters[focals + 1];
    a = focals + 2 < parameters.length ? parameters[focals + 2] : 0;
    b = focals + 3 < parameters.length ? parameters[focals + 3] : 0;
    boolean any = false;
    boolean further = false;
    for (int at = focals + 2; at < parameters.length; at++) {
      any |= parameters[at] != 0;
      further |= at >= focals + 4 && parameters[at] != 0;
    }
    distorts = any && formula.radial().length > 0;
    common = formula.mapping() == Mapping.PERSPECTIVE && !further;
  }

  /**
   * Writes the pixel of a ray of any length, and its derivatives by the ray.
   *
   * @param byLens whether to write those by the parameters too
   * @return false if the lens does not see the ray
   */
  public boolean project(double x, double y, double z, Projected out, boolean byLens) {
    return (common && !(byLens && parameters.length > focals + 4))
        ? projectCommon(x, y, z, out, byLens)
        : projectAny(x, y, z, out, byLens);
  }

  /** The same without derivatives. */
  public boolean project(double x, double y, double z, Projected out) {
    if (!common) {
      return projectAny(x, y, z, out, false);
    }
    double s = 1 / z;
    double u = s * x;
    double v = s * y;
    double q = u * u + v * v;
    double factor = 1 + q * (a + q * b);
    out.x = focalX * factor * u + centreX;
    out.y = focalY * factor * v + centreY;
    return s > 0 && q + 1 < 1 / (Mapping.GRAZING * Mapping.GRAZING);
  }

  private boolean projectCommon(double x, double y, double z, Projected out, boolean byLens) {
    double s = 1 / z;
    double u = s * x;
    double v = s * y;
    double q = u * u + v * v;
    double factor = 1 + q * (a + q * b);
    double slope = 2 * a + 4 * q * b;
    double[] by = out.byRay;
    by[0] = focalX * s * (factor + slope * u * u);
    by[1] = focalX * s * slope * u * v;
    by[2] = -u * by[0] - v * by[1];
    by[3] = focalY * s * slope * u * v;
    by[4] = focalY * s * (factor + slope * v * v);
    by[5] = -u * by[3] - v * by[4];
    if (byLens) {
      differentiateCommon(u, v, factor, out.byLens);
    }
    out.x = focalX * factor * u + centreX;
    out.y = focalY * factor * v + centreY;
    return s > 0 && q + 1 < 1 / (Mapping.GRAZING * Mapping.GRAZING);
  }

  private void differentiateCommon(double u, double v, double factor, double[] by) {
    double q = u * u + v * v;
    by[0] = factor * u;
    by[SECOND_ROW] = 0;
    by[1] = 0;
    by[SECOND_ROW + focals - 1] = factor * v;
    by[focals] = 1;
    by[focals + 1] = 0;
    by[focals + 2] = focalX * u * q;
    by[focals + 3] = focalX * u * q * q;
    by[SECOND_ROW + focals] = 0;
    by[SECOND_ROW + focals + 1] = 1;
    by[SECOND_ROW + focals + 2] = focalY * v * q;
    by[SECOND_ROW + focals + 3] = focalY * v * q * q;
  }

  private boolean projectAny(double x, double y, double z, Projected out, boolean byLens) {
    if (!formula.mapping().map(x, y, z, a, b, focals + 2, out)) {
      return false;
    }
    if (distorts || (byLens && formula.radial().length > 0)) {
      distort(out, byLens);
    }
    if (byLens) {
      differentiateAffine(out);
    }
    for (int axis = 0; axis < 3; axis++) {
      out.byRay[axis] *= focalX;
      out.byRay[3 + axis] *= focalY;
    }
    out.x = focalX * out.x + centreX;
    out.y = focalY * out.y + centreY;
    return true;
  }

  /** How far right a projected x is from a measured one: in a panorama, the shorter way round. */
  public double across(double projected, double measured) {
    return focals == 0
        ? Math.IEEEremainder(projected - measured, parameters[0])
        : projected - measured;
  }

  private void differentiateAffine(Projected out) {
    double[] by = out.byLens;
    for (int at = 0; at < parameters.length; at++) {
      by[at] = at < focals + 2 ? 0 : focalX * by[at];
      by[SECOND_ROW + at] = at < focals + 2 ? 0 : focalY * by[SECOND_ROW + at];
    }
    if (focals > 0) {
      by[0] = out.x;
      by[SECOND_ROW + focals - 1] = out.y;
      by[focals] = 1;
      by[SECOND_ROW + focals + 1] = 1;
    }
  }

  /** Applies the polynomial terms to a point of the plane, and chains its derivatives. */
  private void distort(Projected out, boolean byLens) {
    double u = out.x;
    double v = out.y;
    double q = u * u + v * v;
    double inverse =
        formula.rational().length == 0 ? 1 : 1 / (1 + q * series(formula.rational(), 0, 1, q));
    double factor = (1 + q * series(formula.radial(), 0, 1, q)) * inverse;
    double slope =
        2
            * inverse
            * (slope(formula.radial(), 0, 1, q) - factor * slope(formula.rational(), 0, 1, q));
    if (byLens) {
      differentiateSeries(formula.radial(), 0, 1, q, inverse * u, inverse * v, out);
      differentiateSeries(
          formula.rational(), 0, 1, q, -factor * inverse * u, -factor * inverse * v, out);
    }
    out.x = factor * u;
    out.y = factor * v;
    double uu = factor + slope * u * u;
    double uv = slope * u * v;
    double vv = factor + slope * v * v;
    if (formula.tangential().length == 0) {
      chain(uu, uv, uv, vv, out.byRay, 3, 0, 3);
    } else if (formula.staged()) {
      chain(uu, uv, uv, vv, out.byRay, 3, 0, 3);
      decentre(out.x, out.y, 1, 0, 1, out, byLens);
    } else {
      decentre(u, v, uu, uv, vv, out, byLens);
    }
  }

  /** Adds the tangential and prism terms at (u, v), and their derivative to a symmetric one. */
  private void decentre(
      double u, double v, double uu, double uv, double vv, Projected out, boolean byLens) {
    int[] prism = formula.prism();
    int first = formula.tangential()[0];
    int second = formula.tangential()[1];
    double p1 = parameters[first];
    double p2 = parameters[second];
    double q = u * u + v * v;
    out.x += 2 * p1 * u * v + p2 * (q + 2 * u * u) + q * series(prism, 0, 2, q);
    out.y += 2 * p2 * u * v + p1 * (q + 2 * v * v) + q * series(prism, 1, 2, q);
    double slopeX = 2 * slope(prism, 0, 2, q);
    double slopeY = 2 * slope(prism, 1, 2, q);
    double mixed = uv + 2 * (p1 * u + p2 * v);
    double xu = uu + 2 * p1 * v + 6 * p2 * u + slopeX * u;
    double yv = vv + 2 * p2 * u + 6 * p1 * v + slopeY * v;
    chain(xu, mixed + slopeX * v, mixed + slopeY * u, yv, out.byRay, 3, 0, 3);
    if (byLens) {
      if (formula.staged()) {
        chain(
            xu,
            mixed + slopeX * v,
            mixed + slopeY * u,
            yv,
            out.byLens,
            SECOND_ROW,
            formula.radial()[0],
            formula.radial().length);
      }
      out.byLens[first] = 2 * u * v;
      out.byLens[second] = q + 2 * u * u;
      out.byLens[SECOND_ROW + first] = q + 2 * v * v;
      out.byLens[SECOND_ROW + second] = 2 * u * v;
      differentiateSeries(prism, 0, 2, q, 1, 0, out);
      differentiateSeries(prism, 1, 2, q, 0, 1, out);
    }
  }

  /** {@code c0 + c1 q + ...}, for every {@code step}-th of some coefficients. */
  private double series(int[] terms, int from, int step, double q) {
    double sum = 0;
    double power = 1;
    for (int at = from; at < terms.length; at += step, power *= q) {
      sum += parameters[terms[at]] * power;
    }
    return sum;
  }

  /** The derivative by q of q times the {@link #series}. */
  private double slope(int[] terms, int from, int step, double q) {
    double sum = 0;
    double power = 1;
    for (int at = from, degree = 1; at < terms.length; at += step, degree++, power *= q) {
      sum += degree * parameters[terms[at]] * power;
    }
    return sum;
  }

  private static void differentiateSeries(
      int[] terms, int from, int step, double q, double x, double y, Projected out) {
    double power = q;
    for (int at = from; at < terms.length; at += step, power *= q) {
      out.byLens[terms[at]] = x * power;
      out.byLens[SECOND_ROW + terms[at]] = y * power;
    }
  }

  /** Multiplies some columns of a matrix of two rows by a 2x2 one from the left. */
  private static void chain(
      double xu, double xv, double yu, double yv, double[] matrix, int width, int from, int count) {
    for (int at = from; at < from + count; at++) {
      double upper = matrix[at];
      matrix[at] = xu * upper + xv * matrix[width + at];
      matrix[width + at] = yu * upper + yv * matrix[width + at];
    }
  }

  /** The unit ray through a pixel, or NaN where the lens shows none. */
  public Vec3 ray(double x, double y, Projected scratch) {
    double wantedU = (x - centreX) / focalX;
    double wantedV = (y - centreY) / focalY;
    if (common) {
      return rayCommon(wantedU, wantedV);
    }
    double u = wantedU;
    double v = wantedV;
    double[] by = scratch.byRay;
    for (int step = 0; distorts; step++) {
      scratch.x = u;
      scratch.y = v;
      Arrays.fill(by, 0);
      by[0] = 1;
      by[4] = 1;
      distort(scratch, false);
      double errorU = scratch.x - wantedU;
      double errorV = scratch.y - wantedV;
      double determinant = by[0] * by[4] - by[1] * by[3];
      if (!(determinant > 0 && by[0] > 0) || step == NEWTON_STEPS) {
        return Vec3.ZERO.times(Double.NaN); // Past the fold of the distortion.
      }
      u -= (by[4] * errorU - by[1] * errorV) / determinant;
      v -= (by[0] * errorV - by[3] * errorU) / determinant;
      if (errorU * errorU + errorV * errorV < 1e-14) {
        break; // The step just taken has squared that error.
      }
    }
    return formula.mapping().ray(u, v, a, b).unit();
  }

  /** Radial terms only shrink a point, so Newton's method has one unknown. */
  private Vec3 rayCommon(double u, double v) {
    double wanted = u * u + v * v;
    double shrink = 1;
    for (int step = 0; distorts; step++) {
      double q = shrink * shrink * wanted;
      double factor = 1 + q * (a + q * b);
      double slope = 1 + q * (3 * a + 5 * q * b);
      if (!(slope > 0 && factor > 0) || step == NEWTON_STEPS) {
        shrink = Double.NaN;
        break;
      }
      double error = shrink * factor - 1;
      shrink -= error / slope;
      if (error * error * wanted < 1e-14) {
        break;
      }
    }
    double inverse = 1 / Math.sqrt(1 + shrink * shrink * wanted);
    return new Vec3(shrink * u * inverse, shrink * v * inverse, inverse);
  }
}
