package dev.trisync.internal.sfm.triplets;

import dev.trisync.internal.Loss;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.scene.PairGeometry;
import dev.trisync.internal.sfm.scene.ViewGraph;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * First poses of three views from their pairs. One pair with a baseline triangulates some points,
 * and they place the third camera, given a rotation from another pair. So any one of the three pair
 * poses may be wrong.
 */
final class TripletStarts {
  private static final int POINTS = 24;
  private static final int REWEIGHTINGS = 4;

  private record Third(Pose pose, double miss) {}

  private TripletStarts() {}

  /** The start from the pair of some rank, the widest first; null if there are not so many. */
  static @Nullable List<Pose> fromPairs(
      Triangle triangle, ViewGraph<PairGeometry> pairs, ThreeViews views, int rank) {
    int[] edges = {triangle.ab(), triangle.bc(), triangle.ac()};
    @Nullable Pose[] toNext = new Pose[3];
    double[] parallax = new double[3];
    for (int slot = 0; slot < 3; slot++) {
      toNext[slot] =
          edges[slot] < 0 ? null : pairs.pair(edges[slot]).poseFrom(views.images()[slot]);
      parallax[slot] = edges[slot] < 0 ? 0 : pairs.pair(edges[slot]).parallax();
    }
    int slot = Quantiles.falling(parallax)[rank];
    Pose base = toNext[slot];
    if (base == null || parallax[slot] == 0) {
      return null;
    }
    Pose onward = toNext[(slot + 1) % 3];
    Pose back = toNext[(slot + 2) % 3];
    Third best =
        onward == null ? null : third(views, slot, base, onward.rotation().times(base.rotation()));
    Third other = back == null ? null : third(views, slot, base, back.rotation().transpose());
    best = best == null || (other != null && !(best.miss <= other.miss)) ? other : best;
    if (best == null) {
      return null;
    }
    Pose[] poses = new Pose[3];
    poses[slot] = Pose.IDENTITY;
    poses[(slot + 1) % 3] = base;
    poses[(slot + 2) % 3] = best.pose;
    return List.of(Pose.IDENTITY, poses[1].relativeTo(poses[0]), poses[2].relativeTo(poses[0]));
  }

  /** Finds the centre of the camera after the next, by reweighted least squares on its rays. */
  private static Third third(ThreeViews views, int slot, Pose base, Mat3 rotation) {
    int count = Math.min(POINTS, views.pointCount());
    Vec3[] directions = new Vec3[count];
    Vec3[] rays = new Vec3[count];
    double[] inverseDepth = new double[count];
    for (int at = 0; at < count; at++) {
      directions[at] = views.ray(at, slot, 0);
      rays[at] = rotation.transposeTimes(views.ray(at, (slot + 2) % 3, 0));
      Vec3 second = base.rotation().transposeTimes(views.ray(at, (slot + 1) % 3, 0));
      Vec3 sweep = second.cross(base.centre());
      inverseDepth[at] =
          Math.max(0, sweep.dot(second.cross(directions[at])) / (sweep.dot(sweep) + 1e-30));
    }
    double[] misses = new double[count];
    Vec3 centre = Vec3.ZERO;
    for (int round = 0; round < REWEIGHTINGS; round++) {
      centre = centre(directions, rays, inverseDepth, misses);
      for (int at = 0; at < count; at++) {
        Vec3 seen = directions[at].minus(centre.times(inverseDepth[at]));
        misses[at] = Math.sqrt(Math.abs(2 - 2 * seen.dot(rays[at]) / seen.norm()));
      }
    }
    return new Third(new Pose(rotation, centre), Quantiles.median(misses));
  }

  private static Vec3 centre(
      Vec3[] directions, Vec3[] rays, double[] inverseDepth, double[] misses) {
    double[] sums = new double[9];
    for (int at = 0; at < misses.length; at++) {
      Vec3 ray = rays[at];
      double weight =
          inverseDepth[at]
              * Loss.l1(misses[at], 1e-3)
              * Loss.cauchy(inverseDepth[at] * inverseDepth[at]);
      double stiffness = weight * inverseDepth[at];
      double along = ray.dot(directions[at]);
      sums[0] += stiffness * (1 - ray.x() * ray.x());
      sums[1] -= stiffness * ray.x() * ray.y();
      sums[2] -= stiffness * ray.x() * ray.z();
      sums[3] += stiffness * (1 - ray.y() * ray.y());
      sums[4] -= stiffness * ray.y() * ray.z();
      sums[5] += stiffness * (1 - ray.z() * ray.z());
      sums[6] += weight * (directions[at].x() - along * ray.x());
      sums[7] += weight * (directions[at].y() - along * ray.y());
      sums[8] += weight * (directions[at].z() - along * ray.z());
    }
    return new Mat3(sums[0], sums[1], sums[2], sums[1], sums[3], sums[4], sums[2], sums[4], sums[5])
        .inverse()
        .times(Vec3.of(sums, 6));
  }
}
