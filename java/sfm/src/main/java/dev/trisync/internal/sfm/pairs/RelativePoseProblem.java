package dev.trisync.internal.sfm.pairs;

import boofcv.alg.geo.f.EssentialNister5;
import boofcv.struct.geo.AssociatedPair;
import dev.trisync.internal.geometry.Cholesky;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Vec3;
import java.util.List;
import java.util.stream.IntStream;
import org.ddogleg.struct.DogArray;
import org.ejml.data.DMatrixRMaj;
import org.jspecify.annotations.Nullable;

/** The pose between two calibrated views: Nistér's five points, then Gauss-Newton. */
final class RelativePoseProblem implements Ransac.Problem<Pose> {
  private static final int POLISHING_STEPS = 4;

  private final Rays rays;
  private final double threshold;
  private @Nullable EssentialNister5 fivePoint;

  /** With inliers up to a Sampson distance of {@code threshold}, in the rays' units. */
  RelativePoseProblem(Rays rays, double threshold) {
    this.rays = rays;
    this.threshold = threshold;
  }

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
    if (fivePoint == null) {
      fivePoint = new EssentialNister5();
    }
    Rays five = rays.select(sample);
    List<AssociatedPair> pairs =
        IntStream.range(0, 5)
            .mapToObj(
                at ->
                    new AssociatedPair(
                        five.first()[at].x(),
                        five.first()[at].y(),
                        five.second()[at].x(),
                        five.second()[at].y()))
            .toList();
    DogArray<DMatrixRMaj> essentials = new DogArray<>(() -> new DMatrixRMaj(3, 3));
    try {
      return fivePoint.processNormalized(pairs, essentials)
          ? essentials.toList().stream()
              .map(essential -> Epipolar.pose(Mat3.of(essential.data, 0), five))
              .toList()
          : List.of();
    } catch (RuntimeException degenerate) {
      return List.of(); // BoofCV's root finder throws on some degenerate samples.
    }
  }

  /** A match behind a camera is an outlier, unless it is too distant for its side to be known. */
  @Override
  public Ransac.Fit<Pose> score(Pose pose) {
    double[] distances = rays.distances(Epipolar.essential(pose));
    for (int at = 0; at < distances.length; at++) {
      Vec3 first = rays.first()[at];
      Vec3 second = rays.second()[at];
      if (distances[at] < threshold
          && Epipolar.side(pose, first, second) <= 0
          && pose.rotation().times(first).unit().distance(second.unit()) > 2 * threshold) {
        distances[at] = threshold;
      }
    }
    return Ransac.Fit.truncated(pose, distances, threshold);
  }

  @Override
  public Pose polish(Pose start) {
    Pose pose = start;
    for (int step = 0; step < POLISHING_STEPS; step++) {
      pose = step(pose);
    }
    return pose;
  }

  /** One step on the Cauchy cost of the Sampson distances, in the turn and the translation. */
  private Pose step(Pose pose) {
    Vec3 t = pose.translation();
    Mat3 essential = Epipolar.essential(pose);
    double[] normal = new double[36];
    double[] move = new double[6];
    for (int at = 0; at < rays.size(); at++) {
      Vec3 second = rays.second()[at];
      Vec3 turned = pose.rotation().times(rays.first()[at]);
      Vec3 line = t.cross(turned);
      Vec3 back = essential.transpose().times(second);
      double square =
          line.x() * line.x() + line.y() * line.y() + back.x() * back.x() + back.y() * back.y();
      double error = second.dot(line);
      // At the nearest exact match, the algebraic error's slope is that of the distance.
      double shift = error / square;
      Vec3 exactSecond = second.minus(new Vec3(line.x(), line.y(), 0).times(shift));
      Vec3 exactTurned =
          turned.minus(pose.rotation().times(new Vec3(back.x(), back.y(), 0).times(shift)));
      Vec3 byTurn = exactTurned.cross(exactSecond.cross(t));
      Vec3 byShift = exactTurned.cross(exactSecond);
      double[] slope = {byTurn.x(), byTurn.y(), byTurn.z(), byShift.x(), byShift.y(), byShift.z()};
      double doubt = 1 + error * shift / (threshold * threshold);
      double weight = 1 / (doubt * doubt * square);
      for (int row = 0; row < 6 && weight > 0; row++) {
        move[row] -= weight * slope[row] * error;
        for (int column = 0; column <= row; column++) {
          normal[6 * row + column] += weight * slope[row] * slope[column];
        }
      }
    }
    for (int entry = 0; entry < 9; entry++) {
      normal[6 * (3 + entry / 3) + 3 + entry % 3] +=
          normal[0] * (t.get(entry / 3) * t.get(entry % 3) + (entry % 4 == 0 ? 1e-9 : 0));
    }
    if (!Cholesky.factor(normal, 6)) {
      return pose;
    }
    Cholesky.solve(normal, 6, move, 0);
    return Pose.ofTranslation(
        Rotations.exp(Vec3.of(move, 0)).times(pose.rotation()), t.plus(Vec3.of(move, 3)).unit());
  }
}
