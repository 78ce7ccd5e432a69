package dev.trisync.internal.sfm.pairs;

import dev.trisync.internal.geometry.Cholesky;
import dev.trisync.internal.geometry.Epipolar;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.lanes.Lanes;
import dev.trisync.internal.solver.Ransac;
import java.util.ArrayList;
import java.util.List;

/**
 * The pose between two calibrated views: five points, then Gauss-Newton.
 *
 * @param threshold the Sampson distance of an inlier, in radians
 */
public record RelativePoseProblem(MatchedRays rays, double threshold, Lanes lanes)
    implements Ransac.Problem<Pose> {
  private static final int POLISHING_STEPS = 4;

  @Override
  public int size() {
    return rays.size();
  }

  @Override
  public int sampleSize() {
    return 5;
  }

  @Override
  public List<Pose> solve(int[] sample) {
    MatchedRays five = rays.select(sample);
    List<Pose> poses = new ArrayList<>();
    for (Mat3 essential : FivePoint.essentials(five)) {
      poses.add(EpipolarMatrices.pose(essential, five));
    }
    return poses;
  }

  /** A match behind a camera is an outlier, unless it is too distant for its side to be known. */
  @Override
  public Ransac.Fit<Pose> score(Pose pose) {
    double[] distances = rays.distances(Epipolar.essential(pose), lanes);
    double[][] rotated = lanes.times(pose.rotation(), rays.first());
    double[] cosine = lanes.dot(rotated, rays.second());
    double[] alongFirst = lanes.dot(pose.translation(), rotated);
    double[] alongSecond = lanes.dot(pose.translation(), rays.second());
    double distant = 1 - 2 * threshold * threshold;
    for (int at = 0; at < distances.length; at++) {
      if (distances[at] < threshold
          && cosine[at] < distant
          && Epipolar.side(cosine[at], alongFirst[at], alongSecond[at]) <= 0) {
        distances[at] = threshold;
      }
    }
    return Ransac.Fit.truncated(pose, distances, threshold);
  }

  @Override
  public Pose polish(Pose start) {
    Pose pose = start;
    for (int step = 0; step < POLISHING_STEPS; step++) {
      Pose before = pose;
      pose = step(pose);
      if (Rotations.angle(before.rotation(), pose.rotation()) < 0.01 * threshold) {
        break;
      }
    }
    return pose;
  }

  /** One step on a robust cost of the Sampson distances, in the rotation and the translation. */
  private Pose step(Pose pose) {
    lanes.start(rays.size());
    Vec3 t = pose.translation();
    double[][] rotated = lanes.times(pose.rotation(), rays.first());
    double[][] forward = lanes.times(Mat3.cross(t), rotated);
    double[][] back = lanes.times(Mat3.cross(t.times(-1)), rays.second());
    double[][] slope = {forward[0], forward[1], forward[2], back[0], back[1], back[2]};
    double[] square = lanes.affine(1, lanes.dot(slope, slope), 1e-30);
    double[] error = lanes.dot(rays.second(), forward);
    // At the nearest exact match, the algebraic error's slope is that of the distance.
    double[] offset = lanes.over(error, square);
    double[][] exactSecond = lanes.minusProduct(rays.second(), offset, forward);
    double[][] exactRotated = lanes.minusProduct(rotated, offset, back);
    double[][] byRotation =
        lanes.cross(exactRotated, lanes.times(Mat3.cross(t.times(-1)), exactSecond));
    double[][] byTranslation = lanes.cross(exactRotated, exactSecond);
    double[] doubt = lanes.affine(1 / (threshold * threshold), lanes.times(error, offset), 1);
    double[] divisor = lanes.times(square, lanes.times(doubt, doubt));
    double[] normal = new double[36];
    double[] move = new double[6];
    for (int row = 0; row <= 6; row++) {
      double[] weighted =
          lanes.over(
              row == 6 ? error : row < 3 ? byRotation[row] : byTranslation[row - 3], divisor);
      lanes.addSum(weighted, byRotation, row == 6 ? move : normal, 6 * (row % 6));
      if (row >= 3) {
        lanes.addSum(weighted, byTranslation, row == 6 ? move : normal, 6 * (row % 6) + 3);
      }
    }
    for (int entry = 0; entry < 9; entry++) { // The translation's length is held.
      normal[6 * (3 + entry / 3) + 3 + entry % 3] +=
          normal[0] * (t.get(entry / 3) * t.get(entry % 3) + (entry % 4 == 0 ? 1e-9 : 0));
    }
    if (!Cholesky.factor(normal, 6)) {
      return pose;
    }
    Cholesky.solve(normal, 6, move, 0);
    return Pose.ofTranslation(
        Rotations.exp(Vec3.of(move, 0).times(-1)).times(pose.rotation()),
        t.minus(Vec3.of(move, 3)).unit());
  }
}
