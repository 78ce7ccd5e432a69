package dev.trisync.internal.sfm.pairs;

import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Svd3;
import dev.trisync.internal.geometry.Vec3;
import java.util.List;

/** The geometry {@code second^T E first = 0} of two views. */
public final class Epipolar {
  private Epipolar() {}

  /** The essential matrix of the second camera's pose in the first one's frame. */
  public static Mat3 essential(Pose pose) {
    return Mat3.cross(pose.translation()).times(pose.rotation());
  }

  /** The squared first-order distance of a match from the geometry. */
  public static double squaredSampson(Mat3 e, double u1, double v1, double u2, double v2) {
    double lineU = e.xx() * u1 + e.xy() * v1 + e.xz();
    double lineV = e.yx() * u1 + e.yy() * v1 + e.yz();
    double backU = e.xx() * u2 + e.yx() * v2 + e.zx();
    double backV = e.xy() * u2 + e.yy() * v2 + e.zy();
    double error = lineU * u2 + lineV * v2 + e.zx() * u1 + e.zy() * v1 + e.zz();
    return error * error / (lineU * lineU + lineV * lineV + backU * backU + backV * backV);
  }

  /**
   * Of the four poses of an essential matrix, the one with most matches in front of both cameras.
   */
  static Pose pose(Mat3 essential, Rays rays) {
    Svd3 svd = Svd3.of(essential);
    Mat3 quarterTurn = new Mat3(0, -1, 0, 1, 0, 0, 0, 0, 1);
    Pose best = Pose.UNKNOWN;
    int most = -1;
    for (Mat3 turn : List.of(quarterTurn, quarterTurn.transpose())) {
      Pose pose =
          Pose.ofTranslation(svd.u().times(turn).times(svd.v().transpose()), svd.u().column(2));
      int lead = 0;
      for (int at = 0; at < rays.size(); at += 1 + rays.size() / 32) {
        lead += side(pose, rays.first()[at], rays.second()[at]);
      }
      if (Math.abs(lead) > most) {
        most = Math.abs(lead);
        best = lead < 0 ? pose.scaled(-1) : pose;
      }
    }
    return best;
  }

  /** 1 if two rays meet in front of both cameras, -1 if behind both, otherwise 0. */
  static int side(Pose pose, Vec3 first, Vec3 second) {
    Vec3 other = pose.rotation().transpose().times(second);
    Vec3 normal = first.cross(other);
    double firstDepth = pose.centre().cross(other).dot(normal);
    double secondDepth = pose.centre().cross(first).dot(normal);
    return firstDepth * secondDepth > 0 ? (int) Math.signum(firstDepth) : 0;
  }

  /** The least-squares matrix of eight or more matches, of any rank. */
  static Mat3 linear(Rays rays) {
    Mat3 first = Conditioning.of(List.of(rays.first()));
    Mat3 second = Conditioning.of(List.of(rays.second()));
    NullVector equations = new NullVector(9);
    for (int at = 0; at < rays.size(); at++) {
      equations.add(
          Mat3.outer(second.times(rays.second()[at]), first.times(rays.first()[at])).toArray());
    }
    Svd3 svd = Svd3.of(Mat3.of(equations.solve().lastRightVector(), 0));
    Mat3 rankTwo =
        Mat3.outer(svd.u().column(0), svd.v().column(0))
            .times(svd.values().x())
            .plus(Mat3.outer(svd.u().column(1), svd.v().column(1)).times(svd.values().y()));
    return second.transpose().times(rankTwo).times(first);
  }
}
