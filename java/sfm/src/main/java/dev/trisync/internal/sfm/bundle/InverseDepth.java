package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Vec3;

/**
 * A point {@code anchor + direction / inverseDepth}, as those seven numbers. The anchor is where a
 * camera that sees it stood, and the direction has unit length. The unknowns are two steps across
 * the direction, and the inverse depth. That passes smoothly through infinity, so distant points
 * still hold the rotations.
 */
public final class InverseDepth {
  private static final int DIRECTION = 3;
  private static final int INVERSE_DEPTH = 6;

  private InverseDepth() {}

  public static void set(
      double[] points, int at, Vec3 anchor, Vec3 direction, double inverseDepth) {
    anchor.copyTo(points, at);
    direction.copyTo(points, at + DIRECTION);
    points[at + INVERSE_DEPTH] = inverseDepth;
  }

  /** Negative for a point that lies behind its cameras. */
  public static double inverseDepth(double[] points, int at) {
    return points[at + INVERSE_DEPTH];
  }

  public static Vec3 position(double[] points, int at) {
    return Vec3.of(points, at)
        .plus(Vec3.of(points, at + DIRECTION).times(1 / inverseDepth(points, at)));
  }

  /** In scalars, as this is the adjustment's hottest formula. */
  static boolean observe(
      double[] points,
      int at,
      Viewpoint view,
      float[] measured,
      int keypoint,
      Residual.Derivatives wanted,
      Residual out) {
    Mat3 r = view.pose().rotation();
    Vec3 centre = view.pose().centre();
    double armX = points[at] - centre.x();
    double armY = points[at + 1] - centre.y();
    double armZ = points[at + 2] - centre.z();
    double towardX = points[at + DIRECTION] + points[at + INVERSE_DEPTH] * armX;
    double towardY = points[at + DIRECTION + 1] + points[at + INVERSE_DEPTH] * armY;
    double towardZ = points[at + DIRECTION + 2] + points[at + INVERSE_DEPTH] * armZ;
    double x = r.xx() * towardX + r.xy() * towardY + r.xz() * towardZ;
    double y = r.yx() * towardX + r.yy() * towardY + r.yz() * towardZ;
    double z = r.zx() * towardX + r.zy() * towardY + r.zz() * towardZ;
    if (!(wanted == Residual.Derivatives.NONE
        ? view.projector().project(x, y, z, out.pixel)
        : view.projector().project(x, y, z, out.pixel, wanted == Residual.Derivatives.LENS))) {
      return false;
    }

    out.x = view.projector().across(out.pixel.x, measured[2 * keypoint]);
    out.y = out.pixel.y - measured[2 * keypoint + 1];
    if (wanted != Residual.Derivatives.NONE) {
      differentiate(r, points, at, armX, armY, armZ, x, y, z, out);
    }
    return true;
  }

  /** The basis is {@link Vec3#across}. */
  private static void differentiate(
      Mat3 r,
      double[] points,
      int at,
      double armX,
      double armY,
      double armZ,
      double x,
      double y,
      double z,
      Residual out) {
    double dx = points[at + DIRECTION];
    double dy = points[at + DIRECTION + 1];
    double dz = points[at + DIRECTION + 2];
    double inverseDepth = points[at + INVERSE_DEPTH];
    double sign = Math.copySign(1, dz);
    double bend = -1 / (sign + dz);
    double[] byRay = out.pixel.byRay;
    for (int row = 0; row < 2; row++) {
      double u = byRay[3 * row];
      double v = byRay[3 * row + 1];
      double w = byRay[3 * row + 2];
      double byX = u * r.xx() + v * r.yx() + w * r.zx();
      double byY = u * r.xy() + v * r.yy() + w * r.zy();
      double byZ = u * r.xz() + v * r.yz() + w * r.zz();
      double along = bend * (byX * dx + byY * dy) - byZ;
      out.byLandmark[4 * row] = byX + sign * dx * along;
      out.byLandmark[4 * row + 1] = sign * byY + dy * along;
      out.byLandmark[4 * row + 2] = byX * armX + byY * armY + byZ * armZ;
      out.byLandmark[4 * row + 3] = 0;
      out.byPose[6 * row] = y * w - z * v;
      out.byPose[6 * row + 1] = z * u - x * w;
      out.byPose[6 * row + 2] = x * v - y * u;
      out.byPose[6 * row + 3] = -inverseDepth * byX;
      out.byPose[6 * row + 4] = -inverseDepth * byY;
      out.byPose[6 * row + 5] = -inverseDepth * byZ;
    }
  }

  /**
   * Takes a step, and carries the anchor along with a camera. To first order that changes nothing,
   * but a part of the scene that moves far as a whole then keeps its shape.
   */
  static void move(double[] points, int at, double[] step, Vec3 carried, double[] moved) {
    Vec3 direction = Vec3.of(points, at + DIRECTION);
    Vec3 across = direction.across();
    Vec3 up = direction.up();
    double inverseDepth = points[at + INVERSE_DEPTH];
    Vec3 rotated =
        direction
            .plus(across.times(step[0] - inverseDepth * across.dot(carried)))
            .plus(up.times(step[1] - inverseDepth * up.dot(carried)));
    double inverse = 1 / rotated.norm();
    set(
        moved,
        at,
        Vec3.of(points, at).plus(carried),
        rotated.times(inverse),
        (inverseDepth + step[2] + inverseDepth * inverseDepth * direction.dot(carried)) * inverse);
  }
}
