package dev.trisync.internal.sfm.pairs;

import dev.trisync.internal.geometry.Epipolar;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.NullVector;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Vec3;
import java.util.function.IntFunction;

/** Essential and fundamental matrices: their linear estimate, and their pose. */
public final class EpipolarMatrices {
  /** In radians. A match votes on the side by its parallax, up to this. */
  private static final double DECISIVE_PARALLAX = 0.1;

  private EpipolarMatrices() {}

  /**
   * Of the four poses of an essential matrix, the one with most matches in front of both cameras.
   */
  public static Pose pose(Mat3 matrix, MatchedRays rays) {
    // Horn: for E = [t]x R with |t| = 1, R is cofactors(E) -+ [t]x E, and the cofactors are t t^T
    // R.
    Vec3 t = matrix.times(matrix.transpose()).leastEigenvector();
    Mat3 across = Mat3.cross(t).times(matrix);
    across = across.times(Math.sqrt(2) / across.norm());
    Pose best = Pose.UNKNOWN;
    double most = -1;
    for (int sign = -1; sign <= 1; sign += 2) {
      Mat3 rotation = Rotations.nearest(across.cofactors().plus(across.times(sign)));
      double lead = lead(rotation, t, rays);
      if (Math.abs(lead) > most) {
        most = Math.abs(lead);
        best = Pose.ofTranslation(rotation, lead < 0 ? t.times(-1) : t);
      }
    }
    return best;
  }

  /**
   * By how much the matches in front of both cameras outweigh those behind. Each counts by its
   * parallax: a vehicle that travels along may hold most matches, but has little of that.
   */
  static double lead(Mat3 rotation, Vec3 translation, MatchedRays rays) {
    double lead = 0;
    for (int at = 0; at < rays.size(); at += 1 + rays.size() / 32) {
      Vec3 first = rotation.times(rays.first(at));
      Vec3 second = rays.second(at);
      lead +=
          Epipolar.side(first.dot(second), translation.dot(first), translation.dot(second))
              * Math.min(DECISIVE_PARALLAX, first.distance(second));
    }
    return lead;
  }

  /** The least-squares matrix of rank 2 of eight or more matches. */
  public static Mat3 linear(MatchedRays rays) {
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
      Vec3 ray = rays.apply(at);
      scatter = scatter.plus(Mat3.outer(ray, ray));
    }
    return scatter.whitening();
  }
}
