package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Vec3;
import java.util.Arrays;
import java.util.List;

/**
 * The line through two points, each free to move across it. Its residuals are the angles of a
 * segment's ends from its plane, so the ends need not correspond between views. It does not inform
 * a lens.
 */
record WorldLine(Vec3 start, Vec3 end) {
  static WorldLine at(double[] landmarks, int at) {
    return new WorldLine(Vec3.of(landmarks, at), Vec3.of(landmarks, at + 3));
  }

  void copyTo(double[] landmarks, int at) {
    start.copyTo(landmarks, at);
    end.copyTo(landmarks, at + 3);
  }

  /** The line where the rays through one segment's ends meet the planes of other segments. */
  static WorldLine triangulate(List<Vec3> origins, List<Vec3> starts, List<Vec3> ends) {
    return new WorldLine(
        meet(starts.get(0), origins, starts, ends), meet(ends.get(0), origins, starts, ends));
  }

  private static Vec3 meet(Vec3 ray, List<Vec3> origins, List<Vec3> starts, List<Vec3> ends) {
    double product = 0;
    double square = 0;
    for (int at = 1; at < origins.size(); at++) {
      Vec3 normal = starts.get(at).cross(ends.get(at)).unit();
      double offset = normal.dot(origins.get(at).minus(origins.get(0)));
      product += offset * normal.dot(ray);
      square += offset * offset;
    }
    return origins.get(0).plus(ray.times(square / product));
  }

  boolean observe(Viewpoint view, int segment, Residual.Derivatives wanted, Residual out) {
    Vec3 first = start.minus(view.pose().centre());
    Vec3 second = end.minus(view.pose().centre());
    Vec3 plane = first.cross(second);
    Vec3 normal = plane.unit();
    Vec3 along = end.minus(start).unit();
    for (int row = 0; row < 2; row++) {
      Vec3 ray = view.direction(view.image().segments(), 4 * segment + 2 * row, out.pixel);
      out.x = row == 0 ? view.focal() * normal.dot(ray) : out.x;
      out.y = view.focal() * normal.dot(ray);
      if (wanted != Residual.Derivatives.NONE) {
        Vec3 byPlane = Mat3.across(normal).times(ray).times(view.focal() / plane.norm());
        Vec3 byStart = second.cross(byPlane);
        Vec3 byEnd = byPlane.cross(first);
        view.pose().rotation().times(plane.cross(byPlane)).copyTo(out.byPose, 6 * row);
        byStart.plus(byEnd).times(-1).copyTo(out.byPose, 6 * row + 3);
        out.byLandmark[4 * row] = byStart.dot(along.across());
        out.byLandmark[4 * row + 1] = byStart.dot(along.up());
        out.byLandmark[4 * row + 2] = byEnd.dot(along.across());
        out.byLandmark[4 * row + 3] = byEnd.dot(along.up());
      }
    }
    Arrays.fill(out.pixel.byLens, 0);
    return Double.isFinite(out.square());
  }

  WorldLine moved(double[] step) {
    Vec3 along = end.minus(start).unit();
    return new WorldLine(
        start.plus(along.across().times(step[0])).plus(along.up().times(step[1])),
        end.plus(along.across().times(step[2])).plus(along.up().times(step[3])));
  }
}
