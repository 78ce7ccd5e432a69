package dev.trisync.internal.sfm.pairs;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.Stage;
import dev.trisync.internal.sfm.lens.Lenses;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.sfm.Lens;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.DoubleFunction;
import java.util.function.DoubleUnaryOperator;
import java.util.function.IntToDoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Focal lengths where the input only guesses them: those under which calibrated poses fit the
 * matches best. Closed forms from F are quicker, but they fail where the optical axes meet, which
 * is how people photograph an object; the matches then merely say little, and the guess prevails.
 */
public final class FocalEstimator {
  private static final int PAIRS_PER_GROUP = 40;
  private static final int PAIRS_PER_LENS = 6;
  private static final int MOST_RAYS = 80;

  /** The search spans this many steps either way, each this much in the logarithm. */
  private static final int STEPS = 6;

  private static final double STEP = 0.25;

  /** How far a guess is expected to be from the truth, in the logarithm. */
  private static final double GUESS_DEVIATION = 0.25;

  /** A lens leaves its group only if that lowers the cost of most of its pairs by this share. */
  private static final double LEAST_OWN_GAIN = 0.3;

  /** F is a poor start on a plane, so a group's focal length gets samples before it is left. */
  private static final int THOROUGH_SAMPLES = 10;

  /** Matches that fit a fundamental matrix, in the rays of the guessed lenses. */
  private record Evidence(int first, int second, Rays rays, Mat3 fundamental, double focal) {}

  private final List<Evidence> evidence;
  private final Workers workers;

  /** The logarithm of each lens's focal length over its guess. */
  private final double[] zooms;

  private FocalEstimator(List<Evidence> evidence, int lensCount, Workers workers) {
    this.evidence = evidence;
    this.workers = workers;
    zooms = new double[lensCount];
  }

  /** The scene's intrinsics, with each focal length that is not trusted estimated. */
  public static List<Lens> estimate(Input.Matches scene, long seed, Job job) {
    List<Lens> lenses = scene.lenses();
    if (lenses.stream().allMatch(lens -> lens.source() != Lens.Source.GUESS)) {
      return lenses;
    }
    try (Stage stage = job.stage("focal lengths", 1)) {
      FocalEstimator estimator =
          new FocalEstimator(evidence(scene, seed, job), lenses.size(), job.workers());
      // Lenses that were guessed alike are often one lens, and together they have more evidence.
      Collection<Set<Integer>> groups =
          IntStream.range(0, lenses.size())
              .filter(lens -> lenses.get(lens).source() == Lens.Source.GUESS)
              .boxed()
              .collect(
                  Collectors.groupingBy(
                      lens ->
                          List.of(
                              lenses.get(lens).width(),
                              lenses.get(lens).height(),
                              lenses.get(lens).focalLength()),
                      LinkedHashMap::new,
                      Collectors.toSet()))
              .values();
      for (int round = 0; round < Math.min(3, groups.size()); round++) {
        groups.forEach(group -> estimator.search(group, PAIRS_PER_GROUP, 0));
      }
      groups.stream()
          .filter(group -> group.size() > 1)
          .flatMap(group -> group.stream().sorted())
          .forEach(lens -> estimator.search(Set.of(lens), PAIRS_PER_LENS, LEAST_OWN_GAIN));
      return IntStream.range(0, lenses.size())
          .mapToObj(lens -> Lenses.zoomed(lenses.get(lens), Math.exp(estimator.zooms[lens])))
          .toList();
    }
  }

  /** The richest pairs of each image, the richest first. */
  private static List<Evidence> evidence(Input.Matches scene, long seed, Job job) {
    Views views = Views.of(scene.images(), scene.lenses(), job.workers());
    List<PairMatches> pairs =
        PairEstimator.richest(scene, PAIRS_PER_LENS).stream()
            .map(scene.pairs()::get)
            .filter(pair -> pair.points().length >= 4 * PairEstimator.LEAST_MATCHES)
            .toList();
    return job
        .workers()
        .map(
            pairs.size(),
            index -> {
              PairMatches pair = pairs.get(index);
              double focal = views.focal(pair.a(), pair.b());
              Rays rays =
                  Rays.of(
                      views.points().get(pair.a()),
                      views.points().get(pair.b()),
                      pair.points(),
                      MOST_RAYS);
              FundamentalProblem problem =
                  new FundamentalProblem(rays, PairEstimator.INLIER_PIXELS / focal);
              Ransac.Fit<Mat3> fit =
                  Ransac.best(
                      problem,
                      List.of(Epipolar.linear(rays)),
                      0.9,
                      200,
                      new SplittableRandom(seed + index));
              Mat3 fundamental = fit == null ? Mat3.ZERO : fit.model();
              return new Evidence(
                  scene.images().get(pair.a()).lens(),
                  scene.images().get(pair.b()).lens(),
                  rays.within(fundamental, problem.threshold()),
                  fundamental,
                  focal);
            })
        .stream()
        .filter(pair -> pair.rays().size() >= PairEstimator.LEAST_MATCHES)
        .toList();
  }

  /** Zooms some lenses together, if that lowers the cost of their best pairs by a share. */
  private void search(Set<Integer> lenses, int mostPairs, double leastGain) {
    List<Evidence> own =
        evidence.stream()
            .filter(pair -> lenses.contains(pair.first()) || lenses.contains(pair.second()))
            .limit(mostPairs)
            .toList();
    double start = zooms[lenses.iterator().next()];
    DoubleFunction<IntToDoubleFunction> trial =
        zoom -> lens -> Math.exp(lenses.contains(lens) ? zoom : zooms[lens]);
    DoubleUnaryOperator cost =
        zoom ->
            Math.pow(zoom / GUESS_DEVIATION, 2)
                + workers
                    .map(own.size(), at -> poseCost(own.get(at), trial.apply(zoom), 0))
                    .stream()
                    .reduce(0.0, Double::sum);
    double best = minimize(cost, 4);
    long gaining =
        own.stream()
            .filter(
                pair ->
                    leastGain > 0
                        && Math.abs(best) < STEPS * STEP
                        && poseCost(pair, trial.apply(best), 0)
                            < (1 - leastGain)
                                * poseCost(pair, trial.apply(start), THOROUGH_SAMPLES))
            .count();
    boolean gains = leastGain == 0 || 3 * gaining > 2L * mostPairs;

    // From a tripod, poses fit under any focal length, but only the right one needs no baseline.
    DoubleUnaryOperator turnMiss =
        zoom ->
            Quantiles.median(
                own.stream()
                    .limit(PAIRS_PER_LENS)
                    .mapToDouble(pair -> turnMiss(pair, trial.apply(zoom)))
                    .toArray());
    double turning = leastGain == 0 ? minimize(turnMiss, 10) : start;
    boolean tripod =
        leastGain == 0 && turnMiss.applyAsDouble(turning) < PairEstimator.TURN_ONLY_RATIO;
    lenses.forEach(lens -> zooms[lens] = tripod ? turning : gains ? best : start);
  }

  /** The least of a function on a grid, which is then halved around it some times. */
  private static double minimize(DoubleUnaryOperator function, int halvings) {
    double best = 0;
    double least = Double.POSITIVE_INFINITY;
    for (int level = 0; level <= halvings; level++) {
      double centre = best;
      int reach = level == 0 ? STEPS : 1;
      for (int step = -reach; step <= reach; step += level == 0 ? 1 : 2) {
        double at = centre + step * STEP / (1 << level);
        double value = function.applyAsDouble(at);
        if (value < least) {
          least = value;
          best = at;
        }
      }
    }
    return best;
  }

  /** The Cauchy cost, at one pixel, of the best pose under the lenses' factors. */
  private static double poseCost(Evidence pair, IntToDoubleFunction factors, int samples) {
    double first = factors.applyAsDouble(pair.first());
    double second = factors.applyAsDouble(pair.second());
    double focal = pair.focal() * Math.sqrt(first * second);
    Rays rays = pair.rays().zoomed(first, second);
    Pose pose = Epipolar.pose(zoom(second).times(pair.fundamental()).times(zoom(first)), rays);
    for (double pixels : new double[] {30, 2}) {
      pose = new RelativePoseProblem(rays, pixels / focal).polish(pose);
    }
    if (samples > 0) {
      Ransac.Fit<Pose> sampled =
          Ransac.best(
              new RelativePoseProblem(rays, 2 / focal),
              List.of(pose),
              1,
              samples,
              new SplittableRandom(samples));
      pose = sampled == null ? pose : sampled.model();
    }
    return Arrays.stream(rays.distances(Epipolar.essential(pose)))
        .map(distance -> Math.log1p(Math.pow(focal * distance, 2)))
        .sum();
  }

  /** By how much a turn alone misses, over the noise. */
  private static double turnMiss(Evidence pair, IntToDoubleFunction factors) {
    double second = factors.applyAsDouble(pair.second());
    Rays rays = pair.rays().zoomed(factors.applyAsDouble(pair.first()), second);
    Mat3 turn = PairEstimator.bestTurn(rays);
    double[] misses =
        IntStream.range(0, rays.size())
            .mapToDouble(
                at -> {
                  Vec3 turned = turn.times(rays.first()[at]);
                  return second * turned.times(1 / turned.z()).distance(rays.second()[at]);
                })
            .toArray();
    return Quantiles.median(misses)
        / (Quantiles.median(pair.rays().distances(pair.fundamental())) + 1e-6);
  }

  private static Mat3 zoom(double factor) {
    return new Mat3(factor, 0, 0, 0, factor, 0, 0, 0, 1);
  }
}
