package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;

/**
 * A point {@code anchor + (direction + u across + v up) / nearness}, with u, v and the nearness as
 * its unknowns. Inverse depth passes smoothly through infinity, so distant points still hold the
 * rotations, and seldom need damping.
 *
 * @param direction from the anchor, which is the centre of a camera that sees the point
 */
public record WorldPoint(Vec3 anchor, Vec3 direction, double nearness, Vec3 across, Vec3 up)
    implements Landmark {

  /** The point on the first ray that lies nearest, in angle, to the others. */
  public static WorldPoint triangulate(Vec3[] origins, Vec3[] directions, int count) {
    double product = 0;
    double square = 0;
    for (int at = 1; at < count; at++) {
      Vec3 baseline = directions[at].cross(origins[0].minus(origins[at]));
      product -= baseline.dot(directions[at].cross(directions[0]));
      square += baseline.dot(baseline);
    }
    Vec3 across = directions[0].anyNormal();
    return new WorldPoint(
        origins[0],
        directions[0],
        square > 0 ? product / square : 0,
        across,
        directions[0].cross(across));
  }

  public Vec3 position() {
    return anchor.plus(direction.times(1 / nearness));
  }

  /** The direction in which the point lies from a place; not of unit length. */
  public Vec3 seenFrom(Vec3 place) {
    return direction.plus(anchor.minus(place).times(nearness));
  }

  @Override
  public int freedom() {
    return 3;
  }

  @Override
  public boolean observe(
      Pose pose, Optics lens, float[] measured, int at, Sighting out, boolean derivatives) {
    Mat3 r = pose.rotation();
    double armX = anchor.x() - pose.centre().x();
    double armY = anchor.y() - pose.centre().y();
    double armZ = anchor.z() - pose.centre().z();
    double worldX = direction.x() + nearness * armX;
    double worldY = direction.y() + nearness * armY;
    double worldZ = direction.z() + nearness * armZ;
    double depth = r.zx() * worldX + r.zy() * worldY + r.zz() * worldZ;
    if (!(depth > 1e-6)) {
      return false;
    }
    double inverseDepth = 1 / depth;
    double u = (r.xx() * worldX + r.xy() * worldY + r.xz() * worldZ) * inverseDepth;
    double v = (r.yx() * worldX + r.yy() * worldY + r.yz() * worldZ) * inverseDepth;
    lens.project(u, v, out, derivatives);
    out.residuals[0] -= measured[at];
    out.residuals[1] -= measured[at + 1];
    for (int row = 0; row < 2 && derivatives; row++) {
      double byU = out.byRay[2 * row];
      double byV = out.byRay[2 * row + 1];
      double byDepth = -byU * u - byV * v;
      double byX = (byU * r.xx() + byV * r.yx() + byDepth * r.zx()) * inverseDepth;
      double byY = (byU * r.xy() + byV * r.yy() + byDepth * r.zy()) * inverseDepth;
      double byZ = (byU * r.xz() + byV * r.yz() + byDepth * r.zz()) * inverseDepth;
      out.byPose[6 * row] = v * byDepth - byV;
      out.byPose[6 * row + 1] = byU - u * byDepth;
      out.byPose[6 * row + 2] = u * byV - v * byU;
      out.byPose[6 * row + 3] = -nearness * byX;
      out.byPose[6 * row + 4] = -nearness * byY;
      out.byPose[6 * row + 5] = -nearness * byZ;
      out.byLandmark[4 * row] = byX * across.x() + byY * across.y() + byZ * across.z();
      out.byLandmark[4 * row + 1] = byX * up.x() + byY * up.y() + byZ * up.z();
      out.byLandmark[4 * row + 2] = byX * armX + byY * armY + byZ * armZ;
    }
    return true;
  }

  @Override
  public WorldPoint moved(double[] step) {
    return new WorldPoint(
        anchor,
        direction.plus(across.times(step[0])).plus(up.times(step[1])),
        nearness + step[2],
        across,
        up);
  }
}
