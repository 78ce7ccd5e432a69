package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import java.util.Arrays;

/**
 * The line through two points, each free to move across it. Its residuals are the distances of a
 * segment's ends from its image, so the ends need not correspond between views.
 */
public record WorldLine(Vec3 start, Vec3 end) implements Landmark {

  /** The line where the rays through one segment's ends meet the planes of other segments. */
  public static WorldLine triangulate(Vec3[] origins, Vec3[] starts, Vec3[] ends, int count) {
    return new WorldLine(
        meet(starts[0], origins, starts, ends, count), meet(ends[0], origins, starts, ends, count));
  }

  private static Vec3 meet(Vec3 ray, Vec3[] origins, Vec3[] starts, Vec3[] ends, int count) {
    double product = 0;
    double square = 0;
    for (int at = 1; at < count; at++) {
      Vec3 normal = starts[at].cross(ends[at]).unit();
      double offset = normal.dot(origins[at].minus(origins[0]));
      product += offset * normal.dot(ray);
      square += offset * offset;
    }
    return origins[0].plus(ray.times(square / product));
  }

  @Override
  public int freedom() {
    return 4;
  }

  @Override
  public boolean observe(
      Pose pose, Optics lens, float[] measured, int at, Sighting out, boolean derivatives) {
    Vec3 first = pose.toCamera(start);
    Vec3 second = pose.toCamera(end);
    Vec3 line = first.cross(second);
    double length = Math.sqrt(line.x() * line.x() + line.y() * line.y());
    Mat3 toWorld = pose.rotation().transpose();
    for (int row = 0; row < 2; row++) {
      Vec3 ray = lens.ray(measured, at + 2 * row);
      double distance = line.dot(ray) / length;
      out.residuals[row] = lens.focal() * distance;
      if (derivatives) {
        Vec3 byLine =
            ray.minus(new Vec3(line.x(), line.y(), 0).times(distance / length))
                .times(lens.focal() / length);
        Vec3 byStart = toWorld.times(second.cross(byLine));
        Vec3 byEnd = toWorld.times(byLine.cross(first));
        System.arraycopy(line.cross(byLine).toArray(), 0, out.byPose, 6 * row, 3);
        System.arraycopy(byStart.plus(byEnd).times(-1).toArray(), 0, out.byPose, 6 * row + 3, 3);
        Arrays.fill(out.byLens, 0);
        for (int axis = 0; axis < 2; axis++) {
          out.byLandmark[4 * row + axis] = byStart.dot(across(axis));
          out.byLandmark[4 * row + 2 + axis] = byEnd.dot(across(axis));
        }
      }
    }
    return Double.isFinite(out.squaredError());
  }

  private Vec3 across(int axis) {
    Vec3 along = end.minus(start).unit();
    return axis == 0 ? along.anyNormal() : along.cross(along.anyNormal());
  }

  @Override
  public WorldLine moved(double[] step) {
    return new WorldLine(
        start.plus(across(0).times(step[0])).plus(across(1).times(step[1])),
        end.plus(across(0).times(step[2])).plus(across(1).times(step[3])));
  }
}
