package dev.trisync.internal.sfm.pairs;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.Stage;
import dev.trisync.internal.sfm.lens.Lenses;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.sfm.Lens;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/** The pose of each pair, and the verification of matches that have had none. */
public final class PairEstimator {
  /** Fewer matches than this can agree with a pose by chance. */
  static final int LEAST_MATCHES = 12;

  /** How far from the epipolar geometry a right match may lie, in pixels. */
  static final double INLIER_PIXELS = 3;

  /**
   * Sampling is slow, so of verified pairs only each image's richest get it if their guess fails.
   */
  private static final int SAMPLED_PAIRS = 10;

  private static final int MOST_RAYS = 120;

  /** A turn alone explains a pair unless it misses by this many times the epipolar noise. */
  static final double TURN_ONLY_RATIO = 4.5;

  private PairEstimator() {}

  /** The pairs that have verified points, or else line matches. */
  public static List<PairGeometry> estimate(
      Input.Matches scene, List<Lens> intrinsics, Views views, long seed, Job job) {
    List<PairMatches> pairs = scene.pairs();
    Set<Integer> richest = new HashSet<>(richest(scene, SAMPLED_PAIRS));
    try (Stage stage = job.stage("pairs", pairs.size())) {
      return job
          .workers()
          .map(
              pairs.size(),
              index -> {
                PairMatches pair = pairs.get(index);
                List<Mat3> guesses = new ArrayList<>();
                Optional.ofNullable(pair.essential()).ifPresent(guesses::add);
                if (pair.fundamental() != null) {
                  Mat3 first = Lenses.matrix(intrinsics.get(scene.images().get(pair.a()).lens()));
                  Mat3 second = Lenses.matrix(intrinsics.get(scene.images().get(pair.b()).lens()));
                  guesses.add(second.transpose().times(pair.fundamental()).times(first));
                }
                PairGeometry geometry =
                    estimate(
                        pair,
                        guesses,
                        !pair.verified() ? 1000 : richest.contains(index) ? 30 : 0,
                        views,
                        new SplittableRandom(seed + index));
                stage.advance();
                return geometry;
              })
          .stream()
          .filter(
              geometry -> geometry.matches().verified() || geometry.matches().lines().length > 0)
          .toList();
    }
  }

  /** The numbers of each image's richest pairs, the richest first. */
  static List<Integer> richest(Input.Matches scene, int perImage) {
    List<PairMatches> pairs = scene.pairs();
    int[] uses = new int[scene.images().size()];
    List<Integer> richest = new ArrayList<>();
    for (int index :
        IntStream.range(0, pairs.size())
            .boxed()
            .sorted(Comparator.comparingInt(at -> -pairs.get(at).points().length))
            .toList()) {
      if (Math.min(uses[pairs.get(index).a()]++, uses[pairs.get(index).b()]++) < perImage) {
        richest.add(index);
      }
    }
    return richest;
  }

  private static PairGeometry estimate(
      PairMatches pair, List<Mat3> guesses, int mostSamples, Views views, SplittableRandom random) {
    // Where lines carry a pair, its few points go to the triplets, which test them in three views.
    PairGeometry poseless = new PairGeometry(pair, null, 0, Double.NaN);
    if (pair.points().length < 2 * LEAST_MATCHES) {
      return poseless;
    }
    double focal = views.focal(pair.a(), pair.b());
    double threshold = INLIER_PIXELS / focal;
    Rays rays =
        Rays.of(
            views.points().get(pair.a()),
            views.points().get(pair.b()),
            pair.points(),
            pair.verified() ? MOST_RAYS : 2 * MOST_RAYS);
    if (pair.verified() && guesses.isEmpty()) {
      guesses.add(Epipolar.linear(rays));
    }
    List<Pose> starts = guesses.stream().map(essential -> Epipolar.pose(essential, rays)).toList();
    Ransac.Fit<Pose> fit =
        Ransac.best(
            new RelativePoseProblem(rays, threshold),
            starts,
            pair.verified() ? 0.85 : 0.95,
            mostSamples,
            random);
    double chance = pair.verified() ? 0 : 0.1;
    if (fit == null || (fit.inlierShare() - chance) * rays.size() < LEAST_MATCHES - 0.5) {
      return poseless;
    }

    Mat3 essential = Epipolar.essential(fit.model());
    Rays inliers = rays.within(essential, threshold);
    double noise = Quantiles.median(inliers.distances(essential));
    Mat3 turn = bestTurn(inliers);
    boolean turnOnly = medianAngle(turn, inliers) < TURN_ONLY_RATIO * noise + 0.01 / focal;
    Pose pose = turnOnly ? new Pose(turn, Vec3.ZERO) : fit.model();
    int[] verified =
        pair.verified()
            ? pair.points()
            : views.consistent(pair.a(), pair.b(), pair.points(), pose, INLIER_PIXELS);
    return new PairGeometry(
        pair.withVerified(verified),
        pose,
        turnOnly ? 0 : medianAngle(pose.rotation(), inliers),
        noise * focal);
  }

  /** The rotation that takes the first rays nearest to the second, with strays weighed down. */
  static Mat3 bestTurn(Rays rays) {
    Mat3 turn = Mat3.ZERO;
    for (int round = 0; round < 3; round++) {
      Mat3 sum = Mat3.ZERO;
      for (int at = 0; at < rays.size(); at++) {
        Vec3 first = rays.first()[at].unit();
        Vec3 second = rays.second()[at].unit();
        sum =
            sum.plus(
                Mat3.outer(second.times(1 / (1e-4 + turn.times(first).distance(second))), first));
      }
      turn = Rotations.nearest(sum);
    }
    return turn;
  }

  private static double medianAngle(Mat3 turn, Rays rays) {
    double[] chords = new double[rays.size()];
    Arrays.setAll(
        chords, at -> turn.times(rays.first()[at]).unit().distance(rays.second()[at].unit()));
    return Quantiles.median(chords);
  }
}
