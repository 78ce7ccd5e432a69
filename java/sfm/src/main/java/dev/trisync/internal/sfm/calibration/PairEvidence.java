package dev.trisync.internal.sfm.calibration;

import dev.trisync.internal.CauchyCost;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.geometry.Epipolar;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.host.VectorKernels;
import dev.trisync.internal.lanes.Lanes;
import dev.trisync.internal.sfm.lens.Lenses;
import dev.trisync.internal.sfm.lens.Projected;
import dev.trisync.internal.sfm.lens.Projector;
import dev.trisync.internal.sfm.pairs.EpipolarMatrices;
import dev.trisync.internal.sfm.pairs.FundamentalProblem;
import dev.trisync.internal.sfm.pairs.MatchedRays;
import dev.trisync.internal.sfm.pairs.PairEstimator;
import dev.trisync.internal.sfm.pairs.RelativePoseProblem;
import dev.trisync.internal.sfm.scene.ImageCover;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.internal.solver.Ransac;
import dev.trisync.sfm.Lens;
import java.util.List;
import java.util.Optional;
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
 * @param leastCost that of the fundamental matrix, which no calibrated pose beats by much
 */
record PairEvidence(
    Input.Matches scene, PairMatches pair, Mat3 fundamental, double noise, double leastCost) {
  /** A cost is clearly above another if that is under this share of it. */
  static final double CLEAR_GAIN = 0.8;

  private static final int MOST_MATCHES = 80;
  private static final int SAMPLES = 12;

  /**
   * As a share of the image's diagonal. It is wide, as the matches that distortion bends most say
   * most.
   */
  private static final double GATE = 0.003;

  /**
   * A pose, and how the matches lie under it.
   *
   * @param noise their median distance, in pixels
   */
  record Fit(Pose pose, double cost, double noise) {}

  /** Scratch memory for one pair. */
  static Lanes lanes() {
    return new Lanes(VectorKernels.lanes(), MOST_MATCHES);
  }

  /** The evidence of a pair, or none if too few of its matches fit any fundamental matrix. */
  static Optional<PairEvidence> of(
      Input.Matches scene, PairMatches whole, Lanes lanes, SplittableRandom random) {
    Lens first = scene.lensOf(whole.a());
    Lens second = scene.lensOf(whole.b());
    PairEvidence raw =
        new PairEvidence(
            scene,
            whole.withVerified(
                whole.verified()
                    ? ImageCover.sample(whole, scene.images().get(whole.a()), MOST_MATCHES)
                    : whole.sample(MOST_MATCHES)),
            Mat3.ZERO,
            0,
            0);
    MatchedRays rays = raw.rays(first, second);
    double threshold = raw.gate() / focal(first, second);
    Ransac.Fit<Mat3> fit =
        rays.size() < Math.max(raw.pair.count(), PairEstimator.LEAST_MATCHES)
            ? null
            : Ransac.best(
                new FundamentalProblem(rays, threshold, lanes),
                List.of(EpipolarMatrices.linear(rays)),
                0.9,
                200,
                random);
    if (fit == null || fit.inlierShare() * rays.size() < 1.5 * PairEstimator.LEAST_MATCHES) {
      return Optional.empty();
    }
    double[] distances = rays.distances(fit.model(), lanes);
    PairMatches inliers =
        whole.withVerified(
            IntStream.range(0, 2 * distances.length)
                .filter(at -> distances[at / 2] < threshold)
                .map(at -> raw.pair.points()[at])
                .toArray());
    double noise = focal(first, second) * Quantiles.of(distances, fit.inlierShare() / 2);
    PairEvidence found = new PairEvidence(scene, inliers, fit.model(), noise, 0);
    return Optional.of(
        new PairEvidence(
            scene,
            inliers,
            fit.model(),
            noise,
            found.cost(SampsonErrors.of(fit.model(), found.rays(first, second), first, second))));
  }

  /** The number of the lens of image 0 or 1. */
  int lens(int side) {
    return scene.images().get(side == 0 ? pair.a() : pair.b()).lens();
  }

  private double gate() {
    return GATE
        * Math.sqrt(
            Lenses.diagonal(scene.lensOf(pair.a())) * Lenses.diagonal(scene.lensOf(pair.b())));
  }

  /** In pixels. */
  double lossScale() {
    return Math.max(gate() / 6, 2 * noise);
  }

  private static double focal(Lens first, Lens second) {
    return Math.sqrt(first.focalLength() * second.focalLength());
  }

  MatchedRays rays(Lens first, Lens second) {
    return MatchedRays.of(pair.count(), rays(pair.a(), 0, first), rays(pair.b(), 1, second));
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
   * The fundamental matrix over the rays of perspective lenses whose log focal lengths have
   * changed.
   */
  Mat3 withFocalScaled(double first, double second) {
    return stretch(second).times(fundamental).times(stretch(first));
  }

  private static Mat3 stretch(double logFocal) {
    return new Mat3(Math.exp(logFocal), 0, 0, 0, Math.exp(logFocal), 0, 0, 0, 1);
  }

  /** Whether a calibrated pose is about as good as any matrix. */
  boolean isMet(Fit fit) {
    return CLEAR_GAIN * fit.cost <= leastCost;
  }

  /**
   * The best calibrated pose under two lenses: from that under nearby ones, from the linear matrix
   * or, as that fails on a plane, from samples.
   */
  Fit fit(Lens first, Lens second, @Nullable Pose nearby, Lanes lanes) {
    MatchedRays rays = rays(first, second);
    double focal = focal(first, second);
    Fit best = new Fit(Pose.IDENTITY, cost(new double[0]), Double.POSITIVE_INFINITY);
    for (int attempt = 0;
        attempt < 2 && !isMet(best) && rays.size() >= PairEstimator.LEAST_MATCHES;
        attempt++) {
      Pose pose =
          attempt == 0 && nearby != null
              ? nearby
              : EpipolarMatrices.pose(EpipolarMatrices.linear(rays), rays);
      if (attempt == 1 && nearby == null) {
        Ransac.Fit<Pose> sampled =
            Ransac.best(
                new RelativePoseProblem(rays, 2 * lossScale() / focal, lanes),
                List.of(),
                1,
                SAMPLES,
                new SplittableRandom(1));
        pose = sampled == null ? pose : sampled.model();
      }
      for (double pixels : new double[] {5 * gate(), 3 * lossScale()}) {
        pose = new RelativePoseProblem(rays, pixels / focal, lanes).polish(pose);
      }
      double[] errors = SampsonErrors.of(Epipolar.essential(pose), rays, first, second);
      double cost = cost(errors);
      best = cost < best.cost ? new Fit(pose, cost, Quantiles.median(errors)) : best;
    }
    return best;
  }

  /** A match that has no ray counts as far off. */
  private double cost(double[] errors) {
    CauchyCost cost = new CauchyCost(1);
    double scale = lossScale();
    for (int at = 0; at < pair.count(); at++) {
      cost.add(at < errors.length ? Math.pow(errors[at] / scale, 2) : Double.NaN);
    }
    return cost.sum();
  }

  /** By how much a turn alone misses, over the noise. */
  double rotationMiss(Lens lens, Lanes lanes) {
    MatchedRays rays = rays(lens, lens);
    return lens.focalLength()
        * rays.medianAngle(rays.bestRotation(Mat3.ZERO, lanes), lanes)
        / (noise + 1e-3);
  }
}
