package dev.trisync.internal.sfm.registration;

import dev.trisync.DropReason;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.PairPose;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.Stage;
import dev.trisync.internal.route.Placement;
import dev.trisync.internal.route.Route;
import dev.trisync.internal.sfm.scene.ViewGraph;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Checks each camera against the rays that its pairs cast from the largest component. Two rays that
 * agree place a camera that no triplet reached. A camera that its rays do not pin down is dropped,
 * because a robust fit is free to throw it anywhere along them.
 */
public final class PairRegistration {
  private static final int MOST_ROUNDS = 6;
  private static final int MOST_TRIED_RAYS = 16;

  /** A ray agrees up to this many times the median error of all pairs. */
  private static final double TOLERANCE = 3.5;

  /** The most that a position may be uncertain, as a share of the scene's radius. */
  private static final double MOST_DEVIATION = 0.1;

  /** Rays this far apart diverge however noisy the pairs are. */
  private static final double WIDE_SINE = 0.9;

  /** Where one pair puts a camera: on a ray, with a rotation. */
  private record Ray(Vec3 origin, Vec3 direction, Mat3 rotation) {
    double error(Pose pose) {
      return Math.hypot(
          Rotations.angle(rotation, pose.rotation()),
          direction.distance(pose.centre().minus(origin).unit()));
    }
  }

  private final ViewGraph<PairPose> graph;
  private final SortedMap<Integer, Pose> poses;
  private final double radius;
  private double noise;

  private PairRegistration(ViewGraph<PairPose> graph, SortedMap<Integer, Pose> placed) {
    this.graph = graph;
    poses = new TreeMap<>(placed);
    radius = Poses.radius(Poses.centres(placed.values()));
  }

  /** The placement with cameras added to, moved in, and dropped from its largest component. */
  public static Placement apply(Placement placement, ViewGraph<PairPose> pairs, Job job) {
    int cameraCount = pairs.imageCount();
    Placement.Component largest = placement.components().get(0);
    try (Stage stage = job.stage("resect", MOST_ROUNDS)) {
      PairRegistration resection = new PairRegistration(pairs, largest.poses());
      resection.measureNoise();
      for (int round = 0, size = -1;
          round < MOST_ROUNDS && size != resection.poses.size();
          round++) {
        size = resection.poses.size();
        boolean first = round == 0;
        List<Pose> found =
            job.workers()
                .map(
                    cameraCount,
                    camera ->
                        first || !resection.poses.containsKey(camera)
                            ? resection.place(camera)
                            : Objects.requireNonNull(resection.poses.get(camera)));
        resection.poses.clear();
        IntStream.range(0, cameraCount)
            .filter(camera -> found.get(camera).isFinite())
            .forEach(camera -> resection.poses.put(camera, found.get(camera)));
        stage.advance();
      }
      List<Placement.Component> components = new ArrayList<>(placement.components());
      components.set(
          0, Placement.Component.of(resection.poses, largest.trace(), largest.assessment()));
      return placement.revised(components, DropReason.LOOSE_PAIRS, Route.LEAST_CAMERAS);
    }
  }

  private void measureNoise() {
    double[] errors =
        poses.entrySet().stream()
            .flatMapToDouble(
                camera ->
                    rays(camera.getKey(), Integer.MAX_VALUE)
                        .limit(MOST_TRIED_RAYS)
                        .mapToDouble(ray -> ray.error(camera.getValue())))
            .toArray();
    noise = Math.max(1e-6, Quantiles.median(errors));
  }

  /** The rays of about so many of a camera's pairs. */
  private Stream<Ray> rays(int camera, int most) {
    int[] edges = graph.edges(camera);
    int stride = Math.max(1, edges.length / most);
    return IntStream.iterate(0, at -> at < edges.length, at -> at + stride)
        .mapToObj(at -> graph.pair(edges[at]))
        .map(pair -> pair.b() == camera ? pair : pair.reversed())
        .filter(pair -> poses.containsKey(pair.a()) && pair.pose().centre().norm() > 0)
        .map(this::ray);
  }

  private Ray ray(PairPose pair) {
    Pose from = Objects.requireNonNull(poses.get(pair.a()));
    return new Ray(
        from.centre(),
        from.rotation().transposeTimes(pair.pose().centre()),
        pair.pose().rotation().times(from.rotation()));
  }

  /** The camera's pose as it is, or one that more rays agree with, or none if it is loose. */
  private Pose place(int camera) {
    Pose best = poses.getOrDefault(camera, Pose.UNKNOWN);
    List<Ray> some = rays(camera, MOST_TRIED_RAYS).toList();
    List<Ray> confirming = agreeing(some, best);
    if (4 * confirming.size() > 3 * some.size() && pinDown(confirming, best)) {
      return best;
    }
    List<Ray> rays = rays(camera, Integer.MAX_VALUE).toList();
    List<Ray> most = agreeing(rays, best);
    int stride = 1 + rays.size() / MOST_TRIED_RAYS;
    for (int first = 0; first < rays.size() && 3 * most.size() < 2 * rays.size(); first += stride) {
      for (int second = first + stride; second < rays.size(); second += stride) {
        List<Ray> agreeing = agreeing(rays, meet(List.of(rays.get(first), rays.get(second))));
        if (agreeing.size() > Math.max(1, 1.2 * most.size())) {
          most = agreeing;
          best = meet(agreeing);
        }
      }
    }
    return pinDown(most, best) ? best : Pose.UNKNOWN;
  }

  private boolean pinDown(List<Ray> rays, Pose pose) {
    return rays.size() >= 2 && diverge(rays) && deviation(rays, pose) < MOST_DEVIATION * radius;
  }

  /**
   * Whether rays are clearly not parallel. If they might be, they meet wherever the noise likes.
   */
  private boolean diverge(List<Ray> rays) {
    return rays.stream()
        .anyMatch(
            ray ->
                ray.direction().cross(rays.get(0).direction()).norm()
                    > Math.min(WIDE_SINE, TOLERANCE * noise));
  }

  private List<Ray> agreeing(List<Ray> rays, Pose pose) {
    return rays.stream().filter(ray -> ray.error(pose) < TOLERANCE * noise).toList();
  }

  /** The pose nearest to some rays, in angle. */
  private static Pose meet(List<Ray> rays) {
    Vec3 centre = Vec3.ZERO;
    for (int round = 0; round < 2; round++) {
      Mat3 normal = Mat3.ZERO;
      Vec3 rightSide = Vec3.ZERO;
      for (Ray ray : rays) {
        Mat3 across = round == 0 ? Mat3.across(ray.direction()) : information(ray, centre);
        normal = normal.plus(across);
        rightSide = rightSide.plus(across.times(ray.origin()));
      }
      centre = normal.inverse().times(rightSide);
    }
    return new Pose(
        Rotations.nearest(rays.stream().map(Ray::rotation).reduce(Mat3.ZERO, Mat3::plus)), centre);
  }

  private static Mat3 information(Ray ray, Vec3 centre) {
    return Mat3.across(ray.direction()).times(Math.pow(centre.distance(ray.origin()), -2));
  }

  /**
   * The standard deviation of a position that some rays give, with their origins taken as known.
   */
  private double deviation(List<Ray> rays, Pose pose) {
    Mat3 information = Mat3.ZERO;
    for (Ray ray : rays) {
      Vec3 arm = pose.centre().minus(ray.origin());
      information = information.plus(Mat3.across(arm.unit()).times(1 / arm.dot(arm)));
    }
    return noise / 2 * Math.sqrt(information.inverse().trace());
  }
}
