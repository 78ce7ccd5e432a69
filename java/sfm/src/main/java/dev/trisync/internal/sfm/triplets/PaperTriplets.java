package dev.trisync.internal.sfm.triplets;

import dev.trisync.Precision;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.geometry.NullVector;
import dev.trisync.internal.geometry.Trifocal;
import dev.trisync.internal.geometry.Triplet;
import dev.trisync.internal.host.HostBackend;
import dev.trisync.internal.host.VectorKernels;
import dev.trisync.internal.subspace.TylerEstimator;
import java.util.Arrays;
import java.util.stream.IntStream;

/** A triplet from matches as the paper's experiments on the EPFL scenes make it. */
final class PaperTriplets {
  private static final int LEAST_TRACKS = 12;
  private static final double INLIER_SHARE = 0.4;
  private static final int MOST_LINEAR = 30;
  private static final double GATE_PIXELS = 1;

  /** The paper does not give these. Further iterations lock STE onto the scene's largest plane. */
  private static final int STE_ITERATIONS = 2;

  static final int MOST_POINTS = 250;
  private static final double STE_GAMMA = 0.5;

  private PaperTriplets() {}

  static Estimate<Triplet> estimate(ThreeViews shared, long seed) {
    int[] images = shared.images();
    if (shared.size() < LEAST_TRACKS) {
      return Rejection.FEW_FEATURES.estimate();
    }
    // The paper's experiment with lines takes them all, and stops at the linear estimate.
    if (shared.pointCount() < LEAST_TRACKS) {
      return LinearTrifocal.poses(shared)
          .then(
              poses ->
                  Estimate.of(
                      new Triplet(
                          images[0],
                          images[1],
                          images[2],
                          poses.get(1),
                          poses.get(2),
                          null,
                          shared.size())));
    }
    ThreeViews inliers = inliers(shared.withoutLines(), seed);
    return LinearTrifocal.start(inliers.select(at -> at < MOST_LINEAR))
        .then(
            start ->
                new ThreeViewSolver(VectorKernels.lanes(), inliers.size())
                    .fit(inliers, start, GATE_PIXELS)
                    .judge(images, 7, GATE_PIXELS, 1));
  }

  /**
   * The tracks whose equations lie nearest to STE's subspace of dimension 26, in random order. It
   * keeps no fewer than the linear estimate takes.
   */
  private static ThreeViews inliers(ThreeViews views, long seed) {
    LinearTrifocal linear = new LinearTrifocal(views);
    double[] equations =
        IntStream.range(0, views.size())
            .boxed()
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
        IntStream.range(0, views.size())
            .boxed()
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
    return views.select(at -> distances[at] <= limit);
  }
}
