package dev.trisync.internal.estimate;

import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.Stage;
import dev.trisync.internal.scene.Input;
import dev.trisync.internal.scene.Intrinsics;
import dev.trisync.internal.scene.PairMatches;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.IntUnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Focal lengths where the input only guesses them. With the right ones, a fundamental matrix
 * becomes an essential matrix, whose two singular values are equal.
 */
public final class FocalEstimator {
  private static final int MOST_PAIRS_PER_LENS = 60;
  private static final int MOST_RAYS = 200;

  /** The search spans this factor either way, in steps of 2%. */
  private static final double RANGE = 5;

  private static final double STEP = 0.02;

  /** The gap between the singular values, over their sum, at which a pair stops counting. */
  private static final double GAP = 0.01;

  /** A fundamental matrix between the rays of the guessed lenses. */
  private record Evidence(int first, int second, Mat3 fundamental) {}

  private final List<Evidence> evidence;
  private final double[] factors;

  private FocalEstimator(List<Evidence> evidence, int lensCount) {
    this.evidence = evidence;
    factors = new double[lensCount];
    Arrays.fill(factors, 1);
  }

  /** The scene's intrinsics, with each focal length that is not trusted estimated. */
  public static List<Intrinsics> estimate(Input.Matches scene, long seed, Job job) {
    List<Intrinsics> lenses = scene.intrinsics();
    if (lenses.stream().allMatch(Intrinsics::trusted)) {
      return lenses;
    }
    try (Stage stage = job.stage("focal lengths", 1)) {
      FocalEstimator estimator = new FocalEstimator(evidence(scene, seed, job), lenses.size());
      // Lenses that were guessed alike are often one lens, and together they have more evidence.
      Collection<List<Integer>> alike =
          IntStream.range(0, lenses.size())
              .filter(lens -> !lenses.get(lens).trusted())
              .boxed()
              .collect(
                  Collectors.groupingBy(
                      lens ->
                          List.of(
                              lenses.get(lens).width(),
                              lenses.get(lens).height(),
                              lenses.get(lens).focal()),
                      LinkedHashMap::new,
                      Collectors.toList()))
              .values();
      for (int round = 0; round < 2; round++) {
        alike.forEach(group -> estimator.search(group, 0.5));
      }
      for (int round = 0; round < 2; round++) {
        job.checkpoint();
        alike.stream()
            .filter(group -> group.size() > 1)
            .flatMap(List::stream)
            .forEach(lens -> estimator.search(List.of(lens), 3));
      }
      return IntStream.range(0, lenses.size())
          .mapToObj(lens -> lenses.get(lens).zoomed(estimator.factors[lens]))
          .toList();
    }
  }

  private static List<Evidence> evidence(Input.Matches scene, long seed, Job job) {
    Views views = Views.of(scene.images(), scene.intrinsics(), job.workers());
    int[] uses = new int[scene.intrinsics().size()];
    IntUnaryOperator lens = image -> scene.images().get(image).intrinsics();
    List<PairMatches> pairs = new ArrayList<>();
    for (PairMatches pair :
        scene.pairs().stream()
            .sorted(Comparator.comparingInt(pair -> -pair.points().length))
            .toList()) {
      if (pair.points().length >= 4 * PairEstimator.LEAST_MATCHES
          && Math.min(uses[lens.applyAsInt(pair.a())]++, uses[lens.applyAsInt(pair.b())]++)
              < 2 * MOST_PAIRS_PER_LENS) {
        pairs.add(pair);
      }
    }
    return job.workers()
        .map(
            pairs.size(),
            index -> {
              PairMatches pair = pairs.get(index);
              Rays rays =
                  Rays.of(
                      views.points().get(pair.a()),
                      views.points().get(pair.b()),
                      pair.points(),
                      MOST_RAYS);
              Ransac.Fit<Mat3> fit =
                  Ransac.best(
                      fundamentalProblem(rays, 2 / views.focal(pair.a(), pair.b())),
                      List.of(Epipolar.linear(rays)),
                      0.9,
                      300,
                      new SplittableRandom(seed + index));
              return new Evidence(
                  lens.applyAsInt(pair.a()),
                  lens.applyAsInt(pair.b()),
                  fit == null ? Mat3.ZERO : fit.model());
            });
  }

  private static Ransac.Problem<Mat3> fundamentalProblem(Rays rays, double threshold) {
    return new Ransac.Problem<>() {
      @Override
      public int size() {
        return rays.size();
      }

      @Override
      public int sampleSize() {
        return 8;
      }

      @Override
      public List<Mat3> solve(int[] sample) {
        return List.of(Epipolar.linear(rays.select(sample)));
      }

      @Override
      public Ransac.Fit<Mat3> score(Mat3 fundamental) {
        double[] distances = rays.distances(fundamental);
        double cost =
            Arrays.stream(distances)
                .map(distance -> distance < threshold ? distance : threshold)
                .sum();
        return new Ransac.Fit<>(
            fundamental, cost, (double) inliers(distances).length / distances.length);
      }

      @Override
      public Mat3 polish(Mat3 fundamental) {
        int[] inliers = inliers(rays.distances(fundamental));
        return inliers.length < sampleSize() ? fundamental : Epipolar.linear(rays.select(inliers));
      }

      private int[] inliers(double[] distances) {
        return IntStream.range(0, distances.length)
            .filter(at -> distances[at] < threshold)
            .toArray();
      }
    };
  }

  /** Zooms some lenses together, if that gains more than {@code leastGain} pairs' worth. */
  private void search(List<Integer> lenses, double leastGain) {
    Set<Integer> moving = new HashSet<>(lenses);
    List<Evidence> own =
        evidence.stream()
            .filter(pair -> moving.contains(pair.first()) || moving.contains(pair.second()))
            .toList();
    double best = 1;
    double most = support(own, moving, 1) + leastGain;
    for (double zoom = 1 / RANGE; zoom < RANGE; zoom *= 1 + STEP) {
      double support = support(own, moving, zoom);
      if (support > most) {
        most = support;
        best = zoom;
      }
    }
    for (int lens : lenses) {
      factors[lens] *= best;
    }
  }

  private double support(List<Evidence> pairs, Set<Integer> moving, double zoom) {
    double support = 0;
    for (Evidence pair : pairs) {
      Mat3 essential =
          zoom(factors[pair.second()] * (moving.contains(pair.second()) ? zoom : 1))
              .times(pair.fundamental())
              .times(zoom(factors[pair.first()] * (moving.contains(pair.first()) ? zoom : 1)));
      // At rank 2, the norm and the cofactors' norm give the two singular values.
      double squares = essential.dot(essential);
      double product = essential.cofactors().norm();
      double squaredGap = (squares - 2 * product) / (squares + 2 * product);
      support += squares > 0 ? 1 / (1 + squaredGap / (GAP * GAP)) : 0;
    }
    return support;
  }

  private static Mat3 zoom(double factor) {
    return new Mat3(factor, 0, 0, 0, factor, 0, 0, 0, 1);
  }
}
