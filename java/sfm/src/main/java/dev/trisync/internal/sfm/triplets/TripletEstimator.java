package dev.trisync.internal.sfm.triplets;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Triplet;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.Stage;
import dev.trisync.internal.sfm.bundle.Rig;
import dev.trisync.internal.sfm.bundle.Track;
import dev.trisync.internal.sfm.pairs.PairGeometry;
import dev.trisync.internal.sfm.pairs.ViewGraph;
import dev.trisync.internal.sfm.pairs.Views;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Triplets from matches: under a budget, each from its pairs or its tensor, then adjusted. */
public final class TripletEstimator {
  public static final int DEFAULT_BUDGET = 20;

  private static final int MOST_TRACKS = 100;
  private static final int LEAST_TRACKS = 10;
  private static final int WIDENING = 4;

  /** With this many points, a triplet that its pairs cannot start is not worth a linear tensor. */
  private static final int AMPLE_POINTS = 50;

  private final List<PairGeometry> pairs;
  private final Views views;

  /** The reprojection error that half a triplet's tracks must stay under, in pixels. */
  private final double firstGate;

  private final double lastGate;

  /** With lenses that are not trusted, the gate widens if most triplets miss it. */
  public TripletEstimator(List<PairGeometry> pairs, Views views, boolean trusted) {
    this.pairs = pairs;
    this.views = views;
    double noise =
        Quantiles.median(
            pairs.stream().mapToDouble(PairGeometry::noise).filter(Double::isFinite).toArray());
    firstGate = Double.isNaN(noise) ? 2 : Math.max(1, 5 * noise);
    lastGate = trusted ? firstGate : WIDENING * WIDENING * firstGate;
  }

  /**
   * The triplets that pass, or a failure that says why none did.
   *
   * @param paper whether to estimate each as {@link PaperTriplets} does
   */
  public Measurements estimate(int budget, boolean paper, long seed, Job job) {
    int cameraCount = views.focals().length;
    ViewGraph graph =
        new ViewGraph(
            cameraCount,
            pairs.size(),
            edge -> pairs.get(edge).matches().a(),
            edge -> pairs.get(edge).matches().b());
    double[] strength =
        pairs.stream()
            .mapToDouble(pair -> pair.featureCount() * (0.01 + pair.baseline()))
            .toArray();
    TriangleChooser.Open open = paper ? TriangleChooser.Open.REFUSED : TriangleChooser.Open.ALLOWED;
    List<Triangle> triangles =
        new TriangleChooser(graph, strength, this::promise, open).choose(budget, job.workers());
    List<Attempt<Triplet>> attempts = List.of();
    for (double gate = firstGate; gate <= lastGate; gate *= WIDENING) {
      attempts = attempt(triangles, paper, gate, seed, job);
      if (paper
          || 2
                  * attempts.stream()
                      .filter(attempt -> attempt.reason().startsWith(TripletFit.MISSED_GATE))
                      .count()
              <= attempts.size()) {
        break;
      }
    }
    return new Measurements(
        cameraCount,
        Attempt.survivors(
            attempts,
            "take the views from different places, match more pairs, and check the intrinsics"),
        List.of());
  }

  private List<Attempt<Triplet>> attempt(
      List<Triangle> triangles, boolean paper, double gate, long seed, Job job) {
    try (Stage stage = job.stage("triplets", triangles.size())) {
      return job.workers()
          .map(
              triangles.size(),
              index -> {
                Triangle triangle = triangles.get(index);
                SplittableRandom random = new SplittableRandom(seed + index);
                stage.advance();
                if (sides(triangle).allMatch(pair -> pair.baseline() == 0)) {
                  return Attempt.failed("had no baseline (the camera only turned)");
                }
                return paper
                    ? PaperTriplets.estimate(triangle, pairs, views, random)
                    : estimate(triangle, gate, random);
              });
    }
  }

  private Stream<PairGeometry> sides(Triangle triangle) {
    return IntStream.of(triangle.ab(), triangle.bc(), triangle.ac())
        .filter(edge -> edge >= 0)
        .mapToObj(pairs::get);
  }

  /** The weakest side bounds the tracks, and two sides need a baseline. */
  private double promise(Triangle triangle) {
    PairGeometry first = pairs.get(triangle.ab());
    PairGeometry second = pairs.get(triangle.bc());
    PairGeometry third = triangle.ac() < 0 ? first : pairs.get(triangle.ac());
    double features =
        Math.min(first.featureCount(), Math.min(second.featureCount(), third.featureCount()));
    return features * (0.001 + first.baseline() + second.baseline() + third.baseline());
  }

  private Attempt<Triplet> estimate(Triangle triangle, double gate, SplittableRandom random) {
    ThreeViews shared = ThreeViews.of(triangle, pairs, views, false, MOST_TRACKS, random);
    List<Track> tracks = shared.points().size() >= AMPLE_POINTS ? shared.points() : shared.tracks();
    if (shared.lines().isEmpty() && tracks.size() < LEAST_TRACKS) {
      return Attempt.failed("shared fewer than " + LEAST_TRACKS + " features");
    }
    Function<Rig, Attempt<Triplet>> finish =
        start ->
            TripletFit.judge(triangle, TripletFit.adjust(start, tracks, gate), LEAST_TRACKS, gate);
    Attempt<Triplet> attempt = Attempt.failed("had no pair poses");
    if (shared.points().size() >= LEAST_TRACKS / 2) {
      for (Supplier<Rig> start : TripletStarts.fromPairs(triangle, pairs, shared)) {
        attempt = finish.apply(start.get());
        if (attempt.value() != null) {
          return attempt;
        }
      }
    }
    return shared.lines().isEmpty()
        ? attempt
        : TripletStarts.fromTensor(shared, gate, random).then(finish);
  }
}
