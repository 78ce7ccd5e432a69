package dev.trisync.internal.sfm.triplets;

import dev.trisync.Precision;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Triplet;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.Stage;
import dev.trisync.internal.sfm.pairs.Rays;
import dev.trisync.internal.sfm.scene.PairGeometry;
import dev.trisync.internal.sfm.scene.ViewGraph;
import dev.trisync.sfm.Lens;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Triplets from matches: under a budget, each from its pairs or its tensor, then adjusted. */
public final class TripletEstimator {

  private static final int MOST_POINTS = 48;
  private static final int LEAST_FEATURES = 10;

  /** With this many points, a triplet's lines add too little to be worth their solver. */
  private static final int AMPLE_POINTS = 40;

  /** The gate is at least this many times the pairs' median distance from their geometry. */
  private static final double GATE_OVER_NOISE = 5;

  /** Under a lens that may be off, it is also this many times the typical triplet's error. */
  private static final double GATE_OVER_TYPICAL = 2.5;

  private static final double MOST_WIDENING = 16;

  /** The chain goes the long way round, and leaves it to motion averaging to believe a closure. */
  private static final double CLOSURE_WEIGHT = 1e-4;

  private static final String ADVICE =
      "take the views from different places, match more pairs, and check the intrinsics";

  private final ViewGraph<PairGeometry> pairs;
  private final Rays rays;
  private final long seed;
  private final Precision precision;
  private final Job job;

  /** The reprojection error that half a triplet's features must stay under, in pixels. */
  private final double gate;

  public TripletEstimator(
      ViewGraph<PairGeometry> pairs, Rays rays, long seed, Precision precision, Job job) {
    this.precision = precision;
    this.pairs = pairs;
    this.rays = rays;
    this.seed = seed;
    this.job = job;

    double noise =
        Quantiles.median(
            pairs.pairs().stream()
                .mapToDouble(PairGeometry::noise)
                .filter(Double::isFinite)
                .toArray());
    gate = Double.isNaN(noise) ? 2 : Math.max(1, GATE_OVER_NOISE * noise);
  }

  /**
   * The triplets for each camera. A small scene can afford more, and has fewer to outvote a bad
   * one.
   */
  public static int defaultBudget(int cameraCount) {
    return Math.max(10, Math.min(20, 1000 / cameraCount));
  }

  /** The triplets that pass, or a failure that says why none did. */
  public Measurements estimate(int budget) {
    try (Stage stage = job.stage("triplets", 4)) {
      List<Candidate> candidates = candidates(budget, TriangleChooser.Open.ALLOWED, MOST_POINTS);
      double widened = gate;
      for (int rank = 0; rank < 3; rank++) {
        List<Candidate> open = candidates.stream().filter(Candidate::isOpen).toList();
        fitFromPairs(open, rank);
        widened = rank == 0 ? widenedGate(open) : widened;
        double limit = widened;
        job.workers().forEachInChunks(open.size(), at -> open.get(at).judge(limit));
        stage.advance();
      }
      List<Candidate> lined =
          candidates.stream().filter(one -> one.isOpen() && one.views.lineCount() > 0).toList();
      job.workers()
          .forEach(
              lined.size(), at -> lined.get(at).fitFromTensor(new SplittableRandom(seed + at)));
      return survivors(candidates);
    }
  }

  /** As {@link #estimate}, with each triplet made as {@link PaperTriplets} does. */
  public Measurements estimateAsInPaper(int budget) {
    List<Candidate> candidates =
        candidates(budget, TriangleChooser.Open.REFUSED, PaperTriplets.MOST_POINTS);
    try (Stage stage = job.stage("triplets", candidates.size())) {
      job.workers()
          .forEach(
              candidates.size(),
              at -> {
                Candidate candidate = candidates.get(at);
                if (candidate.isOpen()) {
                  candidate.estimate = PaperTriplets.estimate(candidate.views, seed + at);
                }
                stage.advance();
              });
      return survivors(candidates);
    }
  }

  private Measurements survivors(List<Candidate> candidates) {
    return new Measurements(
        rays.scene().images().size(),
        Estimate.survivors(candidates.stream().map(one -> one.estimate).toList(), ADVICE),
        List.of());
  }

  private List<Candidate> candidates(int budget, TriangleChooser.Open open, int mostPoints) {

    List<Triangle> triangles =
        new TriangleChooser(
                pairs.withWeights(
                    job.workers()
                        .doubles(
                            pairs.edgeCount(),
                            edge -> pairs.weight(edge) * pairs.pair(edge).featureCount())),
                this::promise,
                open)
            .choose(budget, job.workers());
    Candidate[] candidates = new Candidate[triangles.size()];
    job.workers()
        .forEachWith(
            candidates.length,
            () -> new SharedFeatures(rays, pairs),
            (shared, at) ->
                candidates[at] =
                    new Candidate(
                        triangles.get(at),
                        shared.of(
                            triangles.get(at),
                            open == TriangleChooser.Open.REFUSED,
                            mostPoints,
                            new SplittableRandom(seed + at))));
    return List.of(candidates);
  }

  /** The weakest side bounds the features, and two sides need a baseline. */
  private double promise(Triangle triangle) {
    PairGeometry first = pairs.pair(triangle.ab());
    PairGeometry second = pairs.pair(triangle.bc());
    PairGeometry third = triangle.ac() < 0 ? first : pairs.pair(triangle.ac());
    double features =
        Math.min(first.featureCount(), Math.min(second.featureCount(), third.featureCount()));
    return features * (0.001 + first.baseline() + second.baseline() + third.baseline());
  }

  private void fitFromPairs(List<Candidate> open, int rank) {
    job.workers()
        .forEachInChunks(
            open.size(),
            at -> {
              Candidate one = open.get(at);
              List<Pose> start =
                  one.views.pointCount() < LEAST_FEATURES / 2
                      ? null
                      : TripletStarts.fromPairs(one.triangle, pairs, one.views, rank);
              boolean lined = one.views.lineCount() > 0;
              one.fit = start != null && lined ? LineTriplets.fit(one.views, start, gate) : null;
              one.start =
                  start != null && !lined ? new ThreeViewFits.Start(one.views, start) : null;
            });
    List<Candidate> started = open.stream().filter(one -> one.start != null).toList();
    List<TripletFit> fits =
        ThreeViewFits.of(
            started.stream().map(one -> Objects.requireNonNull(one.start)).toList(),
            gate,
            precision,
            job);
    for (int at = 0; at < fits.size(); at++) {
      started.get(at).fit = fits.get(at);
    }
  }

  /** A lens that is off bends every triplet. The adjustment will mend it, if they get that far. */
  private double widenedGate(List<Candidate> fitted) {
    double typical =
        Quantiles.median(
            fitted.stream()
                .flatMap(one -> Stream.ofNullable(one.fit))
                .mapToDouble(fit -> Quantiles.median(fit.errors()))
                .toArray());
    boolean calibrated =
        rays.scene().lenses().stream().allMatch(lens -> lens.source() == Lens.Source.CALIBRATION);
    return calibrated || !(GATE_OVER_TYPICAL * typical > gate)
        ? gate
        : Math.min(MOST_WIDENING * gate, GATE_OVER_TYPICAL * typical);
  }

  /** One triangle on its way to a triplet. */
  private final class Candidate {
    final Triangle triangle;
    final ThreeViews views;
    private final boolean hopeless;
    ThreeViewFits.@Nullable Start start;
    @Nullable TripletFit fit;
    Estimate<Triplet> estimate;

    Candidate(Triangle triangle, ThreeViews shared) {
      this.triangle = triangle;
      views = shared.pointCount() >= AMPLE_POINTS ? shared.withoutLines() : shared;
      boolean rotationOnly =
          pairs.pair(triangle.ab()).baseline()
                  + pairs.pair(triangle.bc()).baseline()
                  + (triangle.ac() < 0 ? 0 : pairs.pair(triangle.ac()).baseline())
              == 0;
      hopeless = rotationOnly || (views.lineCount() == 0 && views.size() < LEAST_FEATURES);
      estimate =
          (rotationOnly
                  ? Rejection.NO_BASELINE
                  : hopeless ? Rejection.FEW_FEATURES : Rejection.NO_PAIR_POSES)
              .estimate();
    }

    /** The two better sides hold a triangle together. */
    private double weight() {
      int[] edges = {triangle.ab(), triangle.bc(), triangle.ac()};
      // Two sides cross a loop's gap. Of an open triangle, one of them may be missing.
      Predicate<Predicate<PairGeometry>> crosses =
          test ->
              Arrays.stream(edges).filter(edge -> edge >= 0 && test.test(pairs.pair(edge))).count()
                  > (triangle.ac() < 0 ? 0 : 1);
      return (crosses.test(PairGeometry::isSuspect)
              ? 0
              : crosses.test(pair -> pair.link() == PairGeometry.Link.CLOSURE) ? CLOSURE_WEIGHT : 1)
          * Quantiles.median(
              Arrays.stream(edges)
                  .mapToDouble(edge -> edge < 0 ? 0 : pairs.weight(edge))
                  .toArray());
    }

    boolean isOpen() {
      return !hopeless && estimate.found().isEmpty();
    }

    void judge(double limit) {
      if (fit != null) {
        estimate = fit.judge(views.images(), LEAST_FEATURES, limit, weight());
        fit = null;
      }
    }

    void fitFromTensor(SplittableRandom random) {
      estimate =
          LineTriplets.start(views, gate, random)
              .then(
                  start ->
                      LineTriplets.fit(views, start, gate)
                          .judge(views.images(), LEAST_FEATURES, gate, weight()));
    }
  }
}
