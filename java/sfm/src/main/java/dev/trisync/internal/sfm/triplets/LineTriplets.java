package dev.trisync.internal.sfm.triplets;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.BundleAdjuster;
import dev.trisync.internal.sfm.bundle.Objective;
import dev.trisync.internal.solver.NormalEquations;
import dev.trisync.internal.solver.Ransac;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/** Three views that lines carry: started from their tensor, and adjusted as a small bundle. */
final class LineTriplets {
  private static final int MOST_SAMPLES = 60;
  private static final int MOST_STEPS = 12;
  private static final double TOLERANCE = 0.01;

  private LineTriplets() {}

  /** Each feature's largest reprojection error. */
  private static double[] errors(Bundle bundle) {
    double[] each = bundle.errors(Workers.SERIAL);
    return IntStream.range(0, each.length / 3)
        .mapToDouble(at -> Math.max(each[3 * at], Math.max(each[3 * at + 1], each[3 * at + 2])))
        .toArray();
  }

  private static Bundle adjust(ThreeViews views, List<Pose> start, double gate) {
    Bundle bundle = views.bundle(start);
    double typical = Quantiles.median(errors(bundle));
    for (double scale :
        typical > 3 * gate && Double.isFinite(typical)
            ? new double[] {typical, gate}
            : new double[] {gate}) {
      bundle =
          BundleAdjuster.cpu(Workers.SERIAL)
              .adjust(bundle, Objective.ofPoses(bundle.cameras(), scale), MOST_STEPS, TOLERANCE)
              .bundle();
    }
    List<Pose> poses = bundle.cameras().poses();
    return views.bundle(
        List.of(
            Pose.IDENTITY,
            poses.get(1).relativeTo(poses.get(0)),
            poses.get(2).relativeTo(poses.get(0))));
  }

  static TripletFit fit(ThreeViews views, List<Pose> start, double gate) {
    Bundle bundle = adjust(views, start, gate);
    NormalEquations all =
        BundleAdjuster.information(
            bundle, Objective.ofPoses(bundle.cameras(), gate), Workers.SERIAL);
    int size = ThreeViewEquations.SIZE;
    double[] information = new double[size * size];
    Arrays.setAll(information, at -> all.get(6 + at / size, 6 + at % size));
    return new TripletFit(bundle.cameras().poses(), errors(bundle), bundle.inFront(), information);
  }

  /** A start from the linear tensor of all the features or, if some are wrong, of a sample. */
  static Estimate<List<Pose>> start(ThreeViews views, double threshold, SplittableRandom random) {
    Estimate<List<Pose>> ofAll = LinearTrifocal.poses(views);
    Ransac.Fit<List<Pose>> best =
        views.size() == 0
            ? null
            : Ransac.best(
                new TensorProblem(views, threshold),
                ofAll.found().stream().toList(),
                0.7,
                MOST_SAMPLES,
                random);
    if (best == null) {
      return ofAll;
    }
    // A sample of degenerate features can pass by luck; all that agree with it cannot.
    double[] errors = errors(views.bundle(best.model()));
    Estimate<double[]> ofInliers =
        LinearTrifocal.tensor(views.select(at -> errors[at] < threshold));
    return ofInliers.found().isEmpty() && ofAll.found().isEmpty()
        ? ofAll
        : ofInliers.then(tensor -> Estimate.of(best.model()));
  }

  private record TensorProblem(ThreeViews views, double threshold)
      implements Ransac.Problem<List<Pose>> {
    @Override
    public int size() {
      return views.size();
    }

    /** Enough for two spare equations, if the sample has the usual share of points. */
    @Override
    public int sampleSize() {
      return (int)
          Math.ceil((LinearTrifocal.LEAST_LINES + 2.0) * size() / (size() + views.pointCount()));
    }

    @Override
    public List<List<Pose>> solve(int[] sample) {
      BitSet chosen = new BitSet();
      Arrays.stream(sample).forEach(chosen::set);
      return LinearTrifocal.poses(views.select(chosen::get)).found().stream().toList();
    }

    @Override
    public Ransac.Fit<List<Pose>> score(List<Pose> poses) {
      double[] errors = errors(views.bundle(poses));
      return new Ransac.Fit<>(
          poses,
          Quantiles.median(errors),
          (double) Arrays.stream(errors).filter(error -> error < threshold).count()
              / errors.length);
    }

    @Override
    public List<Pose> polish(List<Pose> poses) {
      return adjust(views, poses, threshold).cameras().poses();
    }
  }
}
