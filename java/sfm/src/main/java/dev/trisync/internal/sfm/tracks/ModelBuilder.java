package dev.trisync.internal.sfm.tracks;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.Stage;
import dev.trisync.internal.seed.Seeds;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.BundleAdjuster;
import dev.trisync.internal.sfm.bundle.Optics;
import dev.trisync.internal.sfm.bundle.Rig;
import dev.trisync.internal.sfm.bundle.Track;
import dev.trisync.internal.sfm.bundle.WorldPoint;
import dev.trisync.internal.sfm.pairs.Views;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.internal.sfm.scene.Points;
import dev.trisync.internal.sfm.scene.SparseModel;
import dev.trisync.sfm.Lens;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import java.util.function.IntUnaryOperator;
import org.jspecify.annotations.Nullable;

/** Triangulates one component and, if asked, adjusts its cameras, lenses and landmarks together. */
public final class ModelBuilder {
  /** The reprojection error up to which a sighting is kept, as in COLMAP. */
  private static final double INLIER_PIXELS = 4;

  /**
   * The cameras come from triplets at first, and may miss the matches that close a loop by more.
   */
  private static final double FIRST_INLIER_PIXELS = 16;

  /** The sightings for each camera that the coarse rounds use, and that the last one does. */
  private static final int COARSE_SIGHTINGS = 300;

  private static final int FINE_SIGHTINGS = 4000;

  /**
   * No third view can expose a wrong match, so tracks of two serve only where others are scarce.
   */
  private static final int TWO_VIEW_SIGHTINGS = 100;

  /** The loss bends at this many times the median error. */
  private static final double BEND = 2;

  /** Tied lenses are freed if that cuts the typical error to this share. */
  private static final double UNTYING_SHARE = 0.8;

  private static final double COARSE_TOLERANCE = 1e-3;
  private static final double FINE_TOLERANCE = 1e-4;
  private static final int MOST_STEPS = 25;
  private static final int MOST_ROUNDS = 12;
  private static final int CALIBRATING_ROUNDS = 3;

  private static final double LEAST_PARALLAX = Math.toRadians(0.5);

  private final Input.Matches scene;
  private final List<PairMatches> pairs;
  private final long seed;
  private final Job job;

  /** From a scene's verified pairs. */
  public ModelBuilder(Input.Matches scene, List<PairMatches> pairs, long seed, Job job) {
    this.seed = seed;
    this.scene = scene;
    this.pairs = pairs;
    this.job = job;
  }

  /** The model of cameras as they are. */
  public SparseModel triangulate(List<Lens> intrinsics, SortedMap<Integer, Pose> poses) {
    try (Stage stage = job.stage("triangulate", 1)) {
      int[] images = Seeds.camerasOf(poses);
      Rig rig = LensTies.apart(intrinsics).rig(imagesOf(images), List.copyOf(poses.values()));
      Bundle bundle =
          Triangulator.triangulate(
              rig, tracks(intrinsics, images, rig, INLIER_PIXELS), INLIER_PIXELS, job.workers());
      return model(intrinsics, images, bundle, camera -> true);
    }
  }

  /**
   * The adjusted model, with the images that its points place and without those that they do not
   * pin down.
   *
   * @param available whether an image outside the component may join it
   */
  public SparseModel adjust(
      List<Lens> guessed, SortedMap<Integer, Pose> start, IntPredicate available) {
    Resection resection = new Resection(scene, pairs);
    SortedMap<Integer, Pose> poses = new TreeMap<>(start);
    LensTies lenses = LensTies.tied(guessed);
    try (Stage stage = job.stage("adjust", MOST_ROUNDS + 1)) {
      boolean unsettled = true;
      for (int round = 0; round < MOST_ROUNDS && unsettled; round++) {
        int[] images = Seeds.camerasOf(poses);
        Rig rig = lenses.rig(imagesOf(images), List.copyOf(poses.values()));
        double pixels = round == 0 ? FIRST_INLIER_PIXELS : INLIER_PIXELS;
        Bundle bundle =
            adjust(
                rig,
                spread(
                    tracks(lenses.intrinsics(), images, rig, pixels),
                    images.length,
                    COARSE_SIGHTINGS),
                pixels,
                COARSE_TOLERANCE);
        lenses = lenses.adjusted(bundle.rig());
        if (round < CALIBRATING_ROUNDS && lenses.anyTied()) {
          LensTies apart = LensTies.apart(lenses.intrinsics());
          Bundle freed =
              adjust(
                  apart.rig(imagesOf(images), bundle.rig().poses()),
                  bundle.tracks(),
                  pixels,
                  COARSE_TOLERANCE);
          if (typicalError(freed) < UNTYING_SHARE * typicalError(bundle)) {
            bundle = freed;
            lenses = apart.adjusted(freed.rig());
          }
        }
        for (int camera = 0; camera < images.length; camera++) {
          poses.put(images[camera], bundle.rig().poses().get(camera));
        }
        SortedMap<Integer, Pose> moved =
            resection.improve(
                bundle, images, lenses.intrinsics(), available, seed + round, job.workers());
        poses.putAll(moved);
        unsettled =
            !moved.isEmpty()
                || (round < CALIBRATING_ROUNDS && rig.lenses().stream().anyMatch(Optics::free));
        stage.advance();
      }
      return finish(lenses, poses);
    }
  }

  private SparseModel finish(LensTies lenses, SortedMap<Integer, Pose> poses) {
    int[] images = Seeds.camerasOf(poses);
    Rig rig = lenses.rig(imagesOf(images), List.copyOf(poses.values()));
    List<Track> tracks = tracks(lenses.intrinsics(), images, rig, INLIER_PIXELS);
    Bundle adjusted =
        adjust(rig, spread(tracks, images.length, FINE_SIGHTINGS), INLIER_PIXELS, FINE_TOLERANCE);
    boolean[] firm = Footing.firm(adjusted);
    Bundle all = Triangulator.triangulate(adjusted.rig(), tracks, INLIER_PIXELS, job.workers());
    return model(lenses.adjusted(adjusted.rig()).intrinsics(), images, all, camera -> firm[camera]);
  }

  private Bundle adjust(Rig rig, List<Track> tracks, double pixels, double tolerance) {
    Bundle bundle = Triangulator.triangulate(rig, tracks, pixels, job.workers());
    return bundle.tracks().isEmpty()
        ? bundle
        : new BundleAdjuster(bundle, Math.max(1e-3, BEND * typicalError(bundle)), job.workers())
            .adjust(MOST_STEPS, tolerance);
  }

  private static double typicalError(Bundle bundle) {
    int stride = 1 + bundle.tracks().size() / 2000;
    return Quantiles.median(bundle.select(at -> at % stride == 0).worstErrors());
  }

  private List<Image> imagesOf(int[] images) {
    return Arrays.stream(images).mapToObj(scene.images()::get).toList();
  }

  /** Joins the matches that agree with the cameras, so that a wrong pair joins nothing. */
  private List<Track> tracks(List<Lens> intrinsics, int[] images, Rig rig, double pixels) {
    List<Image> own = imagesOf(images);
    Views views = Views.of(own, intrinsics, job.workers());
    int[] name = Measurements.renaming(scene.images().size(), images);
    List<PairMatches> inside =
        pairs.stream()
            .filter(pair -> name[pair.a()] >= 0 && name[pair.b()] >= 0)
            .map(pair -> pair.between(name[pair.a()], name[pair.b()]))
            .toList();
    TrackBuilder points = new TrackBuilder(own.stream().map(Image::keypoints).toList(), 2);
    MatchFilter.join(inside, rig.poses(), views, pixels, points, job.workers());
    TrackBuilder lines = new TrackBuilder(own.stream().map(Image::segments).toList(), 4);
    MatchFilter.joinLines(inside, lines);
    List<Track> tracks = points.tracks(2);
    tracks.addAll(lines.tracks(3));
    return tracks;
  }

  /** The longest tracks, until every camera has enough. */
  private static List<Track> spread(List<Track> tracks, int cameraCount, int wanted) {
    int[] sightings = new int[cameraCount];
    List<Track> chosen = new ArrayList<>();
    tracks.sort(Comparator.comparingInt(track -> -Math.min(5, track.size())));
    for (Track track : tracks) {
      if (Arrays.stream(track.cameras())
          .anyMatch(
              camera -> sightings[camera] < (track.size() > 2 ? wanted : TWO_VIEW_SIGHTINGS))) {
        chosen.add(track);
        Arrays.stream(track.cameras()).forEach(camera -> sightings[camera]++);
      }
    }
    return chosen;
  }

  private SparseModel model(List<Lens> intrinsics, int[] images, Bundle bundle, IntPredicate kept) {
    SortedMap<Integer, Pose> poses = new TreeMap<>();
    for (int camera = 0; camera < images.length; camera++) {
      if (kept.test(camera)) {
        poses.put(images[camera], bundle.rig().poses().get(camera));
      }
    }
    @Nullable Point[] points = new Point[bundle.tracks().size()];
    job.workers()
        .forEachInChunks(
            points.length,
            at -> {
              if (bundle.landmarks().get(at) instanceof WorldPoint point && point.nearness() > 0) {
                points[at] =
                    point(
                        bundle.rig(),
                        point,
                        bundle.tracks().get(at),
                        camera -> kept.test(camera) ? images[camera] : -1);
              }
            });
    Points.Builder all = new Points.Builder();
    Arrays.stream(points)
        .filter(Objects::nonNull)
        .forEach(point -> all.add(point.position(), point.error(), point.track()));
    return new SparseModel(scene.withLenses(intrinsics).withPairs(List.of()), poses, all.build());
  }

  private record Point(Vec3 position, double error, int[] track) {}

  /** The point with its good sightings, or null if they do not fix its depth. */
  private static @Nullable Point point(
      Rig rig, WorldPoint point, Track track, IntUnaryOperator imageOf) {
    double[] errors = rig.errors(point, track);
    int[] observations = new int[2 * errors.length];
    int count = 0;
    double sum = 0;
    double widest = 0;
    Vec3 first = point.direction().unit();
    for (int at = 0; at < errors.length; at++) {
      int image = imageOf.applyAsInt(track.cameras()[at]);
      if (errors[at] < INLIER_PIXELS && image >= 0) {
        observations[2 * count] = image;
        observations[2 * count++ + 1] = track.features()[at];
        sum += errors[at];
        widest =
            Math.max(
                widest,
                first.distance(
                    point.seenFrom(rig.poses().get(track.cameras()[at]).centre()).unit()));
      }
    }
    return count >= 2 && widest > LEAST_PARALLAX
        ? new Point(point.position(), sum / count, Arrays.copyOf(observations, 2 * count))
        : null;
  }
}
