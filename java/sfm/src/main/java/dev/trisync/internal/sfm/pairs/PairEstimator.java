package dev.trisync.internal.sfm.pairs;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.geometry.Epipolar;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.host.VectorKernels;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.Stage;
import dev.trisync.internal.lanes.Lanes;
import dev.trisync.internal.sfm.lens.Lenses;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairGeometry;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.internal.sfm.scene.ViewGraph;
import dev.trisync.internal.solver.Ransac;
import dev.trisync.sfm.Lens;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/** The pose of each pair, and the verification of matches that have had none. */
public final class PairEstimator {
  /** Fewer matches than this can agree with a pose by chance. */
  public static final int LEAST_MATCHES = 12;

  /** How far from the epipolar geometry a right match may lie, in pixels. */
  public static final double INLIER_PIXELS = 3;

  /** A rotation alone explains a pair unless it misses by this many times the epipolar noise. */
  public static final double ROTATION_ONLY_RATIO = 4.5;

  /** Of verified pairs, only each image's richest are sampled if their guess fails. */
  private static final int SAMPLED_PAIRS = 10;

  /**
   * Matches that meet behind the cameras are on something that moves. Few of them are left to the
   * tracks.
   */
  private static final double STILL_SHARE = 0.85;

  private static final int VERIFIED_RAYS = 120;
  private static final int RAW_RAYS = 240;
  private static final int VERIFIED_SAMPLES = 30;
  private static final int RAW_SAMPLES = 1000;

  private final Rays rays;
  private final Lanes lanes = new Lanes(VectorKernels.lanes(), RAW_RAYS);

  /** That of the last pair. */
  private Overlap overlap = Overlap.UNKNOWN;

  private PairEstimator(Rays rays) {
    this.rays = rays;
  }

  /** The graph of the rays' pairs. Those with neither verified points nor lines are masked. */
  public static ViewGraph<PairGeometry> estimate(
      Rays rays, ViewGraph<?> graph, long seed, Job job) {
    List<PairMatches> pairs = rays.scene().pairs();
    BitSet richest = new BitSet();
    best(rays.scene(), pairs.stream().mapToDouble(PairMatches::count).toArray(), SAMPLED_PAIRS)
        .forEach(richest::set);
    PairGeometry[] geometries = new PairGeometry[pairs.size()];
    Overlap[] overlaps = new Overlap[pairs.size()];
    try (Stage stage = job.stage("pairs", pairs.size())) {
      job.workers()
          .forEachWith(
              pairs.size(),
              () -> new PairEstimator(rays),
              (estimator, index) -> {
                PairMatches pair = pairs.get(index);
                int samples =
                    !pair.verified() ? RAW_SAMPLES : richest.get(index) ? VERIFIED_SAMPLES : 0;
                geometries[index] =
                    estimator.estimate(pair, samples, new SplittableRandom(seed + index));
                overlaps[index] = estimator.overlap;
                stage.advance();
              });
      ViewGraph<PairGeometry> verified =
          graph
              .with(List.of(geometries))
              .masked(
                  edge ->
                      !geometries[edge].matches().verified()
                          && geometries[edge].matches().lines().length == 0);
      return EdgeWeights.applied(
          MissingMatches.measured(verified, overlaps, job.workers()), rays.scene(), job.workers());
    }
  }

  /** The numbers of each image's best pairs, the best first. */
  public static List<Integer> best(Input.Matches scene, double[] merits, int perImage) {
    List<PairMatches> pairs = scene.pairs();
    int[] uses = new int[scene.images().size()];
    List<Integer> best = new ArrayList<>();
    for (int index : Quantiles.falling(merits)) {
      if (Math.min(uses[pairs.get(index).a()]++, uses[pairs.get(index).b()]++) < perImage) {
        best.add(index);
      }
    }
    return best;
  }

  private PairGeometry estimate(PairMatches pair, int mostSamples, SplittableRandom random) {
    // Where lines carry a pair, its few points go to the triplets, which test them in three views.
    overlap = Overlap.UNKNOWN;
    PairGeometry poseless = new PairGeometry(pair, null, 0, Double.NaN);
    MatchedRays matched = rays.matched(pair, pair.verified() ? VERIFIED_RAYS : RAW_RAYS);
    if (matched.size() < LEAST_MATCHES) {
      return poseless;
    }
    double focal = rays.focal(pair);
    double threshold = INLIER_PIXELS / focal;
    Ransac.Fit<Pose> fit =
        Ransac.best(
            new RelativePoseProblem(matched, threshold, lanes),
            guesses(pair, matched),
            pair.verified() ? 0.85 : 0.95,
            mostSamples,
            random);
    double chance = pair.verified() ? 0 : 0.1;
    if (fit == null || (fit.inlierShare() - chance) * matched.size() < LEAST_MATCHES - 0.5) {
      return poseless;
    }
    Mat3 essential = Epipolar.essential(fit.model());
    MatchedRays inliers = matched.within(matched.distances(essential, lanes), threshold);
    double noise = Quantiles.median(inliers.distances(essential, lanes));
    Mat3 rotation = inliers.bestRotation(Mat3.ZERO, lanes);
    boolean rotationOnly =
        inliers.medianAngle(rotation, lanes) < ROTATION_ONLY_RATIO * noise + 0.01 / focal;
    Pose model = fit.model();
    Pose pose =
        rotationOnly
            ? new Pose(rotation, Vec3.ZERO)
            : model.scaled(
                EpipolarMatrices.lead(model.rotation(), model.translation(), inliers) < 0 ? -1 : 1);
    Epipolar geometry = new Epipolar(pose);
    MatchedRays all = inliers;
    int[] front =
        IntStream.range(0, all.size())
            .filter(at -> geometry.admits(all.first(at), all.second(at), threshold))
            .toArray();
    boolean moving =
        !rotationOnly && front.length < STILL_SHARE * all.size() && front.length >= LEAST_MATCHES;
    inliers = moving ? all.select(front) : all;
    PairMatches kept =
        pair.verified() && !moving
            ? pair
            : pair.withVerified(rays.consistent(pair, pose, INLIER_PIXELS));
    double parallax = rotationOnly ? 0 : inliers.medianAngle(pose.rotation(), lanes);
    overlap = Overlap.of(rays, kept, inliers, parallax, lanes);
    return new PairGeometry(kept, pose, parallax, noise * focal);
  }

  /** The poses of the input's E and F or, if it has neither, of all its verified matches. */
  private List<Pose> guesses(PairMatches pair, MatchedRays matched) {
    List<Pose> guesses = new ArrayList<>();
    if (pair.essential() != null) {
      guesses.add(EpipolarMatrices.pose(pair.essential(), matched));
    }
    Lens first = rays.scene().lensOf(pair.a());
    Lens second = rays.scene().lensOf(pair.b());
    if (pair.fundamental() != null && Lenses.isPerspective(first) && Lenses.isPerspective(second)) {
      guesses.add(
          EpipolarMatrices.pose(
              Lenses.matrix(second)
                  .transpose()
                  .times(pair.fundamental())
                  .times(Lenses.matrix(first)),
              matched));
    } else if (pair.verified()) {
      guesses.add(EpipolarMatrices.pose(EpipolarMatrices.linear(matched), matched));
    }
    return guesses;
  }
}
