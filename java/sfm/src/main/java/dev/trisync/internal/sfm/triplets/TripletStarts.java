package dev.trisync.internal.sfm.triplets;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.Rig;
import dev.trisync.internal.sfm.bundle.Track;
import dev.trisync.internal.sfm.bundle.WorldPoint;
import dev.trisync.internal.sfm.pairs.PairGeometry;
import dev.trisync.internal.sfm.pairs.Ransac;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** First poses of three views, for their adjustment. */
final class TripletStarts {
  private static final int SCORED_TRACKS = 24;
  private static final int MOST_SAMPLES = 60;

  private TripletStarts() {}

  /**
   * A start from each pair with a baseline, the widest first: its points place the third camera,
   * given a rotation from another pair. So any one of the three pair poses may be wrong.
   */
  static List<Supplier<Rig>> fromPairs(
      Triangle triangle, List<PairGeometry> pairs, ThreeViews views) {
    int[] images = {triangle.a(), triangle.b(), triangle.c()};
    int[] edges = {triangle.ab(), triangle.bc(), triangle.ac()};
    IntFunction<@Nullable Pose> toNext =
        slot -> edges[slot % 3] < 0 ? null : pairs.get(edges[slot % 3]).poseFrom(images[slot % 3]);
    List<Supplier<Rig>> starts = new ArrayList<>();
    for (int slot :
        IntStream.range(0, 3)
            .filter(at -> edges[at] >= 0)
            .boxed()
            .sorted(Comparator.comparingDouble(at -> -pairs.get(edges[at]).parallax()))
            .toList()) {
      Pose base = toNext.apply(slot);
      Pose onward = toNext.apply(slot + 1);
      Pose back = toNext.apply(slot + 2);
      if (base != null && base.centre().norm() > 0 && (onward != null || back != null)) {
        Stream<Mat3> turns =
            Stream.concat(
                Stream.ofNullable(onward).map(pose -> pose.rotation().times(base.rotation())),
                Stream.ofNullable(back).map(pose -> pose.rotation().transpose()));
        starts.add(
            () ->
                turns
                    .map(turn -> complete(slot, base, turn, views))
                    .min(Comparator.comparingDouble(rig -> typicalError(rig, views)))
                    .orElseThrow());
      }
    }
    return starts;
  }

  /** Finds the centre of the camera after the next, by reweighted least squares on its rays. */
  private static Rig complete(int slot, Pose base, Mat3 turn, ThreeViews views) {
    List<Track> tracks = views.points().subList(0, Math.min(SCORED_TRACKS, views.points().size()));
    Vec3[] origins = {Vec3.ZERO, base.centre()};
    Vec3 centre = base.centre().times(0.5);
    List<WorldPoint> points = new ArrayList<>();
    for (Track track : tracks) {
      Vec3[] directions = {
        views.ray(track, slot, 0).unit(),
        base.rotation().transpose().times(views.ray(track, (slot + 1) % 3, 0)).unit()
      };
      points.add(WorldPoint.triangulate(origins, directions, 2));
    }
    for (int round = 0; round < 5; round++) {
      Mat3 normal = Mat3.ZERO;
      Vec3 rightSide = Vec3.ZERO;
      for (int at = 0; at < points.size(); at++) {
        Vec3 ray = turn.transpose().times(views.ray(tracks.get(at), (slot + 2) % 3, 0)).unit();
        Mat3 across = Mat3.across(ray);
        WorldPoint point = points.get(at);
        double miss = round == 0 ? 1 : across.times(point.seenFrom(centre)).norm();
        double weight =
            Math.max(0, point.nearness())
                / (1e-3 + miss)
                / (1 + point.nearness() * point.nearness());
        normal = normal.plus(across.times(weight * point.nearness()));
        rightSide = rightSide.plus(across.times(point.direction()).times(weight));
      }
      centre = normal.inverse().times(rightSide);
    }
    Pose[] poses = new Pose[3];
    poses[slot] = Pose.IDENTITY;
    poses[(slot + 1) % 3] = base;
    poses[(slot + 2) % 3] = new Pose(turn, centre);
    return views.rig(poses[1].relativeTo(poses[0]), poses[2].relativeTo(poses[0]));
  }

  /** The median of the tracks' worst errors, on a few of them; infinite for poses that are NaN. */
  static double typicalError(Rig rig, ThreeViews views) {
    List<Track> tracks = views.tracks();
    return Quantiles.median(
        Bundle.triangulate(rig, tracks.subList(0, Math.min(SCORED_TRACKS, tracks.size())), 1e3)
            .worstErrors());
  }

  /** A start from the linear tensor of all the features or, if some are wrong, of a sample. */
  static Attempt<Rig> fromTensor(ThreeViews views, double threshold, SplittableRandom random) {
    List<Track> tracks = views.tracks();
    Attempt<Rig> ofAll = LinearTrifocal.poses(views);
    Ransac.Problem<Rig> problem =
        new Ransac.Problem<>() {
          @Override
          public int size() {
            return tracks.size();
          }

          /** Enough for two spare equations, if the sample has the usual share of points. */
          @Override
          public int sampleSize() {
            return (int)
                Math.ceil(
                    (LinearTrifocal.LEAST_LINES + 2.0)
                        * tracks.size()
                        / Math.max(1, tracks.size() + views.points().size()));
          }

          @Override
          public List<Rig> solve(int[] sample) {
            return Stream.ofNullable(
                    LinearTrifocal.poses(
                            views.with(Arrays.stream(sample).mapToObj(tracks::get).toList()))
                        .value())
                .toList();
          }

          @Override
          public Ransac.Fit<Rig> score(Rig rig) {
            double[] errors = Bundle.triangulate(rig, tracks, 1e3).worstErrors();
            return new Ransac.Fit<>(
                rig,
                Quantiles.median(errors),
                (double) Arrays.stream(errors).filter(error -> error < threshold).count()
                    / errors.length);
          }

          @Override
          public Rig polish(Rig rig) {
            return TripletFit.adjust(rig, tracks, threshold).rig();
          }
        };
    Ransac.Fit<Rig> best =
        tracks.isEmpty()
            ? null
            : Ransac.best(
                problem, Stream.ofNullable(ofAll.value()).toList(), 0.7, MOST_SAMPLES, random);
    if (best == null) {
      return ofAll;
    }
    // A sample of degenerate features can pass by luck; all that agree with it cannot.
    double[] errors = Bundle.triangulate(best.model(), tracks, 1e3).worstErrors();
    List<Track> inliers =
        IntStream.range(0, errors.length)
            .filter(at -> errors[at] < threshold)
            .mapToObj(tracks::get)
            .toList();
    Attempt<double[]> ofInliers = LinearTrifocal.tensor(views.with(inliers));
    return ofInliers.value() == null && ofAll.value() == null
        ? ofAll
        : ofInliers.then(tensor -> Attempt.of(best.model()));
  }
}
