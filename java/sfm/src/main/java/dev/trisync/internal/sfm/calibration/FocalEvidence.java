package dev.trisync.internal.sfm.calibration;

import dev.trisync.internal.CauchyCost;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.geometry.Epipolar;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.host.VectorKernels;
import dev.trisync.internal.lanes.Lanes;
import dev.trisync.internal.sfm.lens.Projected;
import dev.trisync.internal.sfm.lens.Projector;
import dev.trisync.internal.sfm.pairs.EpipolarMatrices;
import dev.trisync.internal.sfm.pairs.FundamentalProblem;
import dev.trisync.internal.sfm.pairs.MatchedRays;
import dev.trisync.internal.sfm.pairs.PairEstimator;
import dev.trisync.internal.sfm.pairs.RelativePoseProblem;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.internal.solver.Ransac;
import dev.trisync.sfm.Lens;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * What one pair says of its two lenses.
 *
 * @param pair only matches that fit the fundamental matrix
 * @param fundamental over the rays of the stated lenses
 * @param noise the median distance of a match from it, in pixels
 */
record FocalEvidence(Input.Matches scene, PairMatches pair, Mat3 fundamental, double noise) {
  private static final int MOST_MATCHES = 80;

  /** The loss scale is this many pixels, unless the matches are noisier. */
  private static final double LOSS_SCALE = 1;

  private static final int SAMPLES = 12;

  /** A pose, and the cost of the matches under it. */
  record Fit(Pose pose, double cost) {}

  /** Scratch memory for one pair. */
  static Lanes lanes() {
    return new Lanes(VectorKernels.lanes(), MOST_MATCHES);
  }

  /** The evidence of a pair, or null if too few of its matches fit any fundamental matrix. */
  static @Nullable FocalEvidence of(
      Input.Matches scene, PairMatches whole, Lanes lanes, SplittableRandom random) {
    FocalEvidence raw =
        new FocalEvidence(scene, whole.withVerified(whole.sample(MOST_MATCHES)), Mat3.ZERO, 0);
    MatchedRays rays = raw.rays(scene.lensOf(whole.a()), scene.lensOf(whole.b()));
    double focal = focal(scene.lensOf(whole.a()), scene.lensOf(whole.b()));
    // Distortion bends the matches away from any matrix, and those that it bends most say most.
    double threshold = 2 * PairEstimator.INLIER_PIXELS / focal;
    Ransac.Fit<Mat3> fit =
        rays.size() < raw.pair.points().length / 2
            ? null
            : Ransac.best(
                new FundamentalProblem(rays, threshold, lanes),
                List.of(EpipolarMatrices.linear(rays)),
                0.9,
                200,
                random);
    if (fit == null || fit.inlierShare() * rays.size() < 1.5 * PairEstimator.LEAST_MATCHES) {
      return null;
    }
    double[] distances = rays.distances(fit.model(), lanes);
    int[] inliers =
        IntStream.range(0, 2 * distances.length)
            .filter(at -> distances[at / 2] < threshold)
            .map(at -> raw.pair.points()[at])
            .toArray();
    double noise = focal * Quantiles.of(distances, fit.inlierShare() / 2);
    return new FocalEvidence(scene, whole.withVerified(inliers), fit.model(), noise);
  }

  int firstLens() {
    return scene.images().get(pair.a()).lens();
  }

  int secondLens() {
    return scene.images().get(pair.b()).lens();
  }

  private static double focal(Lens first, Lens second) {
    return Math.sqrt(first.focalLength() * second.focalLength());
  }

  private MatchedRays rays(Lens first, Lens second) {
    return MatchedRays.of(
        pair.points().length / 2, rays(pair.a(), 0, first), rays(pair.b(), 1, second));
  }

  private IntFunction<Vec3> rays(int image, int side, Lens lens) {
    Projector projector = new Projector(lens);
    float[] pixels = scene.images().get(image).keypoints();
    Projected scratch = new Projected();
    return match -> {
      int keypoint = pair.points()[2 * match + side];
      return projector.ray(pixels[2 * keypoint], pixels[2 * keypoint + 1], scratch);
    };
  }

  /**
   * The fundamental matrix over the rays of perspective lenses, each withFocalScaled by a
   * logarithm.
   */
  Mat3 withFocalScaled(double first, double second) {
    return stretch(second).times(fundamental).times(stretch(first));
  }

  private static Mat3 stretch(double logFocal) {
    return new Mat3(Math.exp(logFocal), 0, 0, 0, Math.exp(logFocal), 0, 0, 0, 1);
  }

  /**
   * The best calibrated pose under two lenses. On a plane the matrix is a poor start, so a pose
   * from nearby lenses is tried too or, without one, samples.
   */
  Fit fit(Lens first, Lens second, @Nullable Pose nearby, Lanes lanes) {
    MatchedRays rays = rays(first, second);
    double focal = focal(first, second);
    Pose start = EpipolarMatrices.pose(EpipolarMatrices.linear(rays), rays);
    Ransac.Fit<Pose> sampled =
        nearby != null
            ? null
            : Ransac.best(
                new RelativePoseProblem(rays, 2 * lossScale() / focal, lanes),
                List.of(),
                1,
                SAMPLES,
                new SplittableRandom(1));
    Fit best = new Fit(start, Double.POSITIVE_INFINITY);
    for (Pose from :
        List.of(start, nearby != null ? nearby : sampled != null ? sampled.model() : start)) {
      Pose pose = from;
      for (double pixels : new double[] {30, 3 * lossScale()}) {
        pose = new RelativePoseProblem(rays, pixels / focal, lanes).polish(pose);
      }
      double cost = cost(Epipolar.essential(pose), rays, first, second);
      best = cost < best.cost ? new Fit(pose, cost) : best;
    }
    return best;
  }

  /** The cost under the fundamental matrix, which no calibrated pose beats by much. */
  double leastCost() {
    Lens first = scene.lensOf(pair.a());
    Lens second = scene.lensOf(pair.b());
    return cost(fundamental, rays(first, second), first, second);
  }

  private double lossScale() {
    return Math.max(LOSS_SCALE, 2 * noise);
  }

  /**
   * In true pixels: angles would favour short lenses, which squeeze the rim of an image. A match
   * that has no ray counts as far off.
   */
  private double cost(Mat3 epipolar, MatchedRays rays, Lens first, Lens second) {
    Projector a = new Projector(first);
    Projector b = new Projector(second);
    Projected scratch = new Projected();
    CauchyCost cost = new CauchyCost(1);
    for (int at = 0; at < rays.size(); at++) {
      Vec3 forward = epipolar.times(rays.first(at));
      double error = forward.dot(rays.second(at)) / lossScale();
      cost.add(
          error
              * error
              / (squaredSlope(b, rays.second(at), forward, scratch)
                  + squaredSlope(
                      a, rays.first(at), epipolar.transpose().times(rays.second(at)), scratch)));
    }
    for (int at = rays.size(); at < pair.points().length / 2; at++) {
      cost.add(Double.NaN);
    }
    return cost.sum();
  }

  /** The squared gradient by the pixel of a function that has some gradient by the ray. */
  private static double squaredSlope(Projector lens, Vec3 ray, Vec3 gradient, Projected scratch) {
    lens.project(ray.x(), ray.y(), ray.z(), scratch, false);
    Vec3 u = Vec3.of(scratch.byRay, 0);
    Vec3 v = Vec3.of(scratch.byRay, 3);
    Vec3 normal = ray.cross(gradient);
    double area = u.cross(v).dot(ray);
    double x = v.dot(normal);
    double y = u.dot(normal);
    return (x * x + y * y) / (area * area);
  }

  /** By how much a turn alone misses, over the noise. */
  double rotationMiss(Lens first, Lens second, Lanes lanes) {
    MatchedRays rays = rays(first, second);
    return focal(first, second)
        * rays.medianAngle(rays.bestRotation(Mat3.ZERO, lanes), lanes)
        / (noise + 1e-3);
  }
}
