package dev.trisync.internal.sfm.calibration;

import dev.trisync.internal.Loss;
import dev.trisync.internal.geometry.Epipolar;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.lens.FreeLens;
import dev.trisync.internal.sfm.lens.Projected;
import dev.trisync.internal.sfm.lens.Projector;
import dev.trisync.internal.sfm.pairs.MatchedRays;
import dev.trisync.sfm.Lens;
import java.util.Arrays;
import java.util.List;

/**
 * How far matches are from an epipolar geometry, in true pixels: angles would favour short lenses,
 * which squeeze the rim of an image.
 */
final class SampsonErrors {
  /** A rotation and a direction. */
  static final int POSE = 5;

  /** Those, then the focal length and the distortion of each lens. */
  static final int UNKNOWNS = POSE + 4;

  /** One image of a match. */
  private static final class Side {
    final Projector projector;
    final Projected pixel = new Projected();

    /** How the ray moves with the pixel's x and y. */
    Vec3 byX = Vec3.ZERO;

    Vec3 byY = Vec3.ZERO;

    Side(Lens lens) {
      projector = new Projector(lens);
    }

    void moveTo(Vec3 ray, boolean byLens) {
      projector.project(ray.x(), ray.y(), ray.z(), pixel, byLens);
      Vec3 u = Vec3.of(pixel.byRay, 0);
      Vec3 v = Vec3.of(pixel.byRay, 3);
      double inverseArea = 1 / u.cross(v).dot(ray);
      byX = v.cross(ray).times(inverseArea);
      byY = ray.cross(u).times(inverseArea);
    }

    /**
     * The move of the ray along the gradient by the pixel, of a function that has some gradient by
     * the ray.
     */
    Vec3 steepest(Vec3 gradient) {
      return byX.times(byX.dot(gradient)).plus(byY.times(byY.dot(gradient)));
    }

    /**
     * Writes that function's derivatives by the lens's unknowns, for a pixel that stays where it
     * is.
     */
    void byLens(FreeLens.Slopes slopes, Vec3 gradient, double[] out, int at) {
      double[] moves = new double[4];
      slopes.write(pixel, 0, 1, moves, 0);
      slopes.write(pixel, 1, 1, moves, 2);
      for (int unknown = 0; unknown < 2; unknown++) {
        out[at + unknown] =
            -byX.dot(gradient) * moves[unknown] - byY.dot(gradient) * moves[2 + unknown];
      }
    }
  }

  private final Mat3 epipolar;
  private final Mat3 transposed;
  private final Side first;
  private final Side second;
  private Vec3 firstMove = Vec3.ZERO;
  private Vec3 secondMove = Vec3.ZERO;
  private double slope;

  private SampsonErrors(Mat3 epipolar, Lens a, Lens b) {
    this.epipolar = epipolar;
    transposed = epipolar.transpose();
    first = new Side(a);
    second = new Side(b);
  }

  static double[] of(Mat3 epipolar, MatchedRays rays, Lens a, Lens b) {
    SampsonErrors errors = new SampsonErrors(epipolar, a, b);
    double[] all = new double[rays.size()];
    Arrays.setAll(all, at -> Math.abs(errors.error(rays.first(at), rays.second(at))));
    return all;
  }

  private double error(Vec3 a, Vec3 b) {
    first.moveTo(a, false);
    second.moveTo(b, false);
    Vec3 byA = transposed.times(b);
    Vec3 byB = epipolar.times(a);
    firstMove = first.steepest(byA);
    secondMove = second.steepest(byB);
    slope = Math.sqrt(firstMove.dot(byA) + secondMove.dot(byB));
    return byB.dot(b) / slope;
  }

  /** The normal matrix of a pair's Cauchy cost, with the gradient as one more row and column. */
  static double[] normal(PairEvidence pair, Pose pose, List<Lens> lenses, List<FreeLens> free) {
    Lens[] own = {lenses.get(0), lenses.get(1)};
    MatchedRays rays = pair.rays(own[0], own[1]);
    SampsonErrors errors = new SampsonErrors(Epipolar.essential(pose), own[0], own[1]);
    FreeLens.Slopes[] slopes = {free.get(0).new Slopes(own[0]), free.get(1).new Slopes(own[1])};
    Vec3 t = pose.translation();
    Vec3 across = t.across();
    Vec3 up = t.up();
    double scale = pair.lossScale();
    double[] row = new double[UNKNOWNS + 1];
    double[] normal = new double[row.length * row.length];
    for (int at = 0; at < rays.size(); at++) {
      double error = errors.error(rays.first(at), rays.second(at));
      // At the nearest exact match, the algebraic error's slope is that of the distance.
      Vec3 a = rays.first(at).minus(errors.firstMove.times(error / errors.slope));
      Vec3 b = rays.second(at).minus(errors.secondMove.times(error / errors.slope));
      errors.first.moveTo(a, true);
      errors.second.moveTo(b, true);
      Vec3 rotated = pose.rotation().times(a);
      rotated.cross(b.cross(t)).copyTo(row, 0);
      row[3] = rotated.cross(b).dot(across);
      row[4] = rotated.cross(b).dot(up);
      errors.first.byLens(slopes[0], errors.transposed.times(b), row, POSE);
      errors.second.byLens(slopes[1], errors.epipolar.times(a), row, POSE + 2);
      row[UNKNOWNS] = error * errors.slope;
      double weight = Loss.cauchy(Math.pow(error / scale, 2)) / Math.pow(scale * errors.slope, 2);
      for (int i = 0; i < row.length && weight > 0 && Double.isFinite(weight); i++) {
        for (int j = 0; j < row.length; j++) {
          normal[row.length * i + j] += weight * row[i] * row[j];
        }
      }
    }
    return normal;
  }
}
