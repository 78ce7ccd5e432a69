package dev.trisync.internal.sfm.pairs;

import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.NullVector;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Vec3;
import java.util.function.IntFunction;

/** The geometry {@code second^T E first = 0} of two views, over unit rays. */
public final class Epipolar {
  private final Pose pose;
  private final Mat3 essential;
  private final boolean turnOnly;

  /** From the second camera's pose in the first one's frame. */
  public Epipolar(Pose pose) {
    this.pose = pose;
    essential = essential(pose);
    turnOnly = pose.centre().norm() == 0;
  }

  public static Mat3 essential(Pose pose) {
    return Mat3.cross(pose.translation()).times(pose.rotation());
  }

  /** The squared first-order distance of a match from the geometry, in radians. */
  public double squaredDistance(Vec3 first, Vec3 second) {
    if (turnOnly) {
      return squaredParallax(first, second) / 2;
    }
    Vec3 forward = essential.times(first);
    Vec3 back = essential.transpose().times(second);
    double error = second.dot(forward);
    return error * error / (forward.dot(forward) + back.dot(back));
  }

  private double squaredParallax(Vec3 first, Vec3 second) {
    Vec3 chord = pose.rotation().times(first).minus(second);
    return chord.dot(chord);
  }

  /** Whether a match is within an angle of one that meets in front of both cameras. */
  public boolean admits(Vec3 first, Vec3 second, double angle) {
    return squaredParallax(first, second) < 2 * angle * angle
        || (squaredDistance(first, second) < angle * angle
            && side(pose.rotation(), pose.translation(), first, second) > 0);
  }

  /**
   * Of the four poses of an essential matrix, the one with most matches in front of both cameras.
   */
  static Pose pose(Mat3 matrix, MatchedRays rays) {
    // Horn: for E = [t]x R with |t| = 1, R is cofactors(E) -+ [t]x E, and the cofactors are t t^T
    // R.
    Vec3 t = matrix.times(matrix.transpose()).leastEigenvector();
    Mat3 across = Mat3.cross(t).times(matrix);
    across = across.times(Math.sqrt(2) / across.norm());
    Pose best = Pose.UNKNOWN;
    int most = -1;
    for (int sign = -1; sign <= 1; sign += 2) {
      Mat3 rotation = Rotations.nearest(across.cofactors().plus(across.times(sign)));
      int lead = 0;
      for (int at = 0; at < rays.size(); at += 1 + rays.size() / 32) {
        lead += side(rotation, t, rays.first(at), rays.second(at));
      }
      if (Math.abs(lead) > most) {
        most = Math.abs(lead);
        best = Pose.ofTranslation(rotation, lead < 0 ? t.times(-1) : t);
      }
    }
    return best;
  }

  /** 1 if two rays meet in front of both cameras, -1 if behind both, otherwise 0. */
  private static int side(Mat3 rotation, Vec3 translation, Vec3 first, Vec3 second) {
    Vec3 turned = rotation.times(first);
    return side(turned.dot(second), translation.dot(turned), translation.dot(second));
  }

  /** The same, from the inner products of the turned first ray, the second and the translation. */
  static int side(double cosine, double alongFirst, double alongSecond) {
    double firstDepth = cosine * alongSecond - alongFirst;
    double secondDepth = alongSecond - cosine * alongFirst;
    return firstDepth * secondDepth > 0 ? (firstDepth > 0 ? 1 : -1) : 0;
  }

  /** The least-squares matrix of rank 2 of eight or more matches. */
  static Mat3 linear(MatchedRays rays) {
    Mat3 first = whitening(rays.size(), rays::first);
    Mat3 second = whitening(rays.size(), rays::second);
    NullVector equations = new NullVector(9);
    for (int at = 0; at < rays.size(); at++) {
      equations.add(
          Mat3.outer(second.times(rays.second(at)), first.times(rays.first(at))).toArray());
    }
    Mat3 full = Mat3.of(equations.least(), 0);
    Mat3 rankTwo = Mat3.across(full.times(full.transpose()).leastEigenvector()).times(full);
    return second.transpose().times(rankTwo).times(first);
  }

  /** Hartley's normalization, for rays: the map after which their scatter is the identity. */
  private static Mat3 whitening(int count, IntFunction<Vec3> rays) {
    Mat3 scatter = Mat3.IDENTITY.times(1e-12);
    for (int at = 0; at < count; at++) {
      scatter = scatter.plus(Mat3.outer(rays.apply(at), rays.apply(at)));
    }
    return scatter.whitening();
  }
}
