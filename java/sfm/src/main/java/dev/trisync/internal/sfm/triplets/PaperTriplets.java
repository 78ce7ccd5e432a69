package dev.trisync.internal.sfm.triplets;

import dev.trisync.Precision;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.geometry.Trifocal;
import dev.trisync.internal.geometry.Triplet;
import dev.trisync.internal.host.HostBackend;
import dev.trisync.internal.sfm.bundle.Track;
import dev.trisync.internal.sfm.pairs.NullVector;
import dev.trisync.internal.sfm.pairs.PairGeometry;
import dev.trisync.internal.sfm.pairs.Views;
import dev.trisync.internal.subspace.TylerEstimator;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/** A triplet from matches as the paper's experiments on the EPFL scenes make it. */
final class PaperTriplets {
  private static final int LEAST_TRACKS = 12;
  private static final double INLIER_SHARE = 0.4;
  private static final int MOST_LINEAR = 30;
  private static final double GATE_PIXELS = 1;

  /** The paper does not give these. Further iterations lock STE onto the scene's largest plane. */
  private static final int STE_ITERATIONS = 2;

  private static final int MOST_TRACKS = 250;
  private static final double STE_GAMMA = 0.5;

  private PaperTriplets() {}

  static Attempt<Triplet> estimate(
      Triangle triangle, List<PairGeometry> pairs, Views views, SplittableRandom random) {
    ThreeViews shared = ThreeViews.of(triangle, pairs, views, true, MOST_TRACKS, random);
    if (shared.tracks().size() < LEAST_TRACKS) {
      return Attempt.failed("shared fewer than " + LEAST_TRACKS + " features");
    }
    // The paper's experiment with lines takes them all, and stops at the linear estimate.
    if (shared.points().size() < LEAST_TRACKS) {
      return LinearTrifocal.poses(shared)
          .then(
              rig ->
                  Attempt.of(
                      new Triplet(
                          triangle.a(),
                          triangle.b(),
                          triangle.c(),
                          rig.poses().get(1),
                          rig.poses().get(2),
                          null,
                          shared.tracks().size())));
    }
    List<Track> inliers = inliers(shared.with(shared.points()), random.nextLong());
    return LinearTrifocal.start(
            shared.with(inliers.subList(0, Math.min(MOST_LINEAR, inliers.size()))))
        .then(
            start ->
                TripletFit.judge(
                    triangle, TripletFit.adjust(start, inliers, GATE_PIXELS), 7, GATE_PIXELS));
  }

  /**
   * The tracks whose equations lie nearest to STE's subspace of dimension 26, in random order. It
   * keeps no fewer than the linear estimate takes.
   */
  private static List<Track> inliers(ThreeViews views, long seed) {
    LinearTrifocal linear = new LinearTrifocal(views);
    double[] equations =
        views.points().stream()
            .flatMap(track -> linear.equations(track).stream())
            .flatMapToDouble(Arrays::stream)
            .toArray();
    int count = equations.length / Trifocal.SIZE;
    MemoryPlan plan = new MemoryPlan(Precision.F64);
    Matrix data = plan.bulk(count, Trifocal.SIZE);
    TylerEstimator ste =
        new TylerEstimator(
            plan,
            data.transposed(),
            Trifocal.SIZE - 1,
            0,
            STE_GAMMA,
            plan.bulk(Trifocal.SIZE, count),
            seed);
    NullVector normal = new NullVector(Trifocal.SIZE);
    try (Backend host = HostBackend.reference();
        Workspace workspace = host.open(plan, Workers.SERIAL)) {
      workspace.upload(equations, data);
      Matrix basis = ste.fit(workspace, STE_ITERATIONS);
      IntStream.range(0, basis.columns())
          .forEach(column -> normal.add(workspace.download(basis.columns(column, column + 1))));
    }
    double[] tensor = normal.solve().lastRightVector();
    double[] distances =
        views.points().stream()
            .mapToDouble(
                track ->
                    linear.equations(track).stream()
                        .mapToDouble(equation -> Math.pow(Trifocal.dot(equation, tensor), 2))
                        .sum())
            .toArray();
    double limit =
        Quantiles.of(
            distances,
            Math.min(1, Math.max(INLIER_SHARE, (double) MOST_LINEAR / distances.length)));
    return IntStream.range(0, distances.length)
        .filter(at -> distances[at] <= limit)
        .mapToObj(views.points()::get)
        .toList();
  }
}
