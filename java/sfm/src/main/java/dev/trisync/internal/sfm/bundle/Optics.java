package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.lens.Formula;
import dev.trisync.internal.sfm.lens.Projected;
import dev.trisync.internal.sfm.lens.Projector;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;

/**
 * Lens as an adjustment sees them.
 *
 * @param free whether the focal length and the first radial coefficients are unknowns, in that
 *     order
 */
public record Optics(CameraModel model, double[] parameters, boolean free) {
  private static final double STEP = 1e-6;

  public static Optics of(Lens intrinsics, boolean free) {
    return new Optics(intrinsics.model(), intrinsics.parameters(), free);
  }

  /** A fixed lens without distortion, whose principal point is the origin. */
  public static Optics pinhole(double focal) {
    return new Optics(CameraModel.SIMPLE_PINHOLE, new double[] {focal, 0, 0}, false);
  }

  public double focal() {
    return (parameters[0] + parameters[model.focalCount() - 1]) / 2;
  }

  /** The unknowns of a free lens. */
  int freedom() {
    return 1 + Math.min(2, Formula.of(model).radial().length);
  }

  /** The lens after a step, whose first number is the logarithm of the focal length's growth. */
  Optics moved(double[] step, int at) {
    double[] changed = parameters.clone();
    for (int axis = 0; axis < model.focalCount(); axis++) {
      changed[axis] *= Math.exp(step[at]);
    }
    for (int unknown = 1; unknown < freedom(); unknown++) {
      changed[model.focalCount() + 1 + unknown] += step[at + unknown];
    }
    return new Optics(model, changed, free);
  }

  /** The step from another lens to this one. */
  double since(Optics other, int unknown) {
    int at = model.focalCount() + 1 + unknown;
    return unknown == 0 ? Math.log(focal() / other.focal()) : parameters[at] - other.parameters[at];
  }

  /** The ray through the pixel at {@code features[at]}; NaN if there is none. */
  public Vec3 ray(float[] features, int at) {
    Vec3 ray =
        new Projector(model, parameters).ray(features[at], features[at + 1], new Projected());
    return ray.times(1 / ray.z());
  }

  /** Writes the pixel of a ray as the residuals and, if asked, its derivatives. */
  void project(double u, double v, Sighting out, boolean derivatives) {
    int focals = model.focalCount();
    double x = parameters[0] * u + parameters[focals];
    double y = parameters[focals - 1] * v + parameters[focals + 1];
    out.byRay[0] = parameters[0];
    out.byRay[1] = 0;
    out.byRay[2] = 0;
    out.byRay[3] = parameters[focals - 1];
    if (model.id() > CameraModel.PINHOLE.id()) {
      project(parameters, u, v, out.residuals);
      x = out.residuals[0];
      y = out.residuals[1];
      if (derivatives) {
        differentiate(u, v, x, y, out);
      }
    }
    out.byLens[0] = x - parameters[focals];
    out.byLens[6] = y - parameters[focals + 1];
    out.residuals[0] = x;
    out.residuals[1] = y;
  }

  private void project(double[] values, double u, double v, double[] pixel) {
    Projected out = new Projected();
    new Projector(model, values).project(u, v, 1, out, false);
    pixel[0] = out.x;
    pixel[1] = out.y;
  }

  /** By differences, so that one formula for each of the eleven models is enough. */
  private void differentiate(double u, double v, double x, double y, Sighting out) {
    for (int axis = 0; axis < 2; axis++) {
      project(parameters, u + (1 - axis) * STEP, v + axis * STEP, out.residuals);
      out.byRay[axis] = (out.residuals[0] - x) / STEP;
      out.byRay[2 + axis] = (out.residuals[1] - y) / STEP;
    }
    for (int unknown = 1; free && unknown < 6; unknown++) {
      out.byLens[unknown] = 0;
      out.byLens[6 + unknown] = 0;
      if (unknown < freedom()) {
        double[] changed = parameters.clone();
        changed[model.focalCount() + 1 + unknown] += STEP;
        project(changed, u, v, out.residuals);
        out.byLens[unknown] = (out.residuals[0] - x) / STEP;
        out.byLens[6 + unknown] = (out.residuals[1] - y) / STEP;
      }
    }
  }
}
