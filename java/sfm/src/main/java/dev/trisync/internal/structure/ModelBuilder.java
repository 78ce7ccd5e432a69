package dev.trisync.internal.structure;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.adjust.Bundle;
import dev.trisync.internal.adjust.BundleAdjuster;
import dev.trisync.internal.adjust.Lens;
import dev.trisync.internal.adjust.Rig;
import dev.trisync.internal.adjust.Track;
import dev.trisync.internal.adjust.WorldPoint;
import dev.trisync.internal.estimate.Views;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.Stage;
import dev.trisync.internal.scene.Image;
import dev.trisync.internal.scene.Input;
import dev.trisync.internal.scene.Intrinsics;
import dev.trisync.internal.scene.Model;
import dev.trisync.internal.scene.PairMatches;
import dev.trisync.internal.seed.Seeds;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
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
  public Model triangulate(List<Intrinsics> intrinsics, SortedMap<Integer, Pose> poses) {
    try (Stage stage = job.stage("triangulate", 1)) {
      int[] images = Seeds.camerasOf(poses);
      Rig rig = rig(intrinsics, images, poses, false);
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
  public Model adjust(
      List<Intrinsics> guessed, SortedMap<Integer, Pose> start, IntPredicate available) {
    Resection resection = new Resection(scene, pairs);
    SortedMap<Integer, Pose> poses = new TreeMap<>(start);
    List<Intrinsics> intrinsics = guessed;
    try (Stage stage = job.stage("adjust", MOST_ROUNDS + 1)) {
      boolean unsettled = true;
      for (int round = 0; round < MOST_ROUNDS && unsettled; round++) {
        int[] images = Seeds.camerasOf(poses);
        Rig rig = rig(intrinsics, images, poses, true);
        double pixels = round == 0 ? FIRST_INLIER_PIXELS : INLIER_PIXELS;
        List<Track> tracks =
            spread(tracks(intrinsics, images, rig, pixels), images.length, COARSE_SIGHTINGS);
        Bundle bundle =
            adjust(Triangulator.triangulate(rig, tracks, pixels, job.workers()), 30, 1e-3);
        IntStream.range(0, images.length)
            .forEach(camera -> poses.put(images[camera], bundle.rig().poses().get(camera)));
        intrinsics = intrinsicsOf(bundle.rig(), intrinsics);
        SortedMap<Integer, Pose> moved =
            resection.improve(bundle, images, available, seed + round, job.workers());
        poses.putAll(moved);
        unsettled =
            !moved.isEmpty()
                || (round < CALIBRATING_ROUNDS && rig.lenses().stream().anyMatch(Lens::free));
        stage.advance();
      }
      int[] images = Seeds.camerasOf(poses);
      Rig rig = rig(intrinsics, images, poses, true);
      List<Track> tracks = tracks(intrinsics, images, rig, INLIER_PIXELS);
      Bundle bundle =
          adjust(
              Triangulator.triangulate(
                  rig, spread(tracks, images.length, FINE_SIGHTINGS), INLIER_PIXELS, job.workers()),
              20,
              1e-4);
      boolean[] firm = Footing.firm(bundle);
      bundle = Triangulator.triangulate(bundle.rig(), tracks, INLIER_PIXELS, job.workers());
      return model(intrinsicsOf(bundle.rig(), intrinsics), images, bundle, camera -> firm[camera]);
    }
  }

  private Bundle adjust(Bundle bundle, int mostSteps, double tolerance) {
    int stride = 1 + bundle.tracks().size() / 2000;
    double typical = Quantiles.median(bundle.select(at -> at % stride == 0).worstErrors());
    return bundle.tracks().isEmpty()
        ? bundle
        : new BundleAdjuster(bundle, Math.max(1e-3, BEND * typical), job.workers())
            .adjust(mostSteps, tolerance);
  }

  private Rig rig(
      List<Intrinsics> intrinsics,
      int[] images,
      SortedMap<Integer, Pose> poses,
      boolean calibrate) {
    int[] lensOf =
        Arrays.stream(images).map(image -> scene.images().get(image).intrinsics()).toArray();
    BitSet used = new BitSet();
    Arrays.stream(lensOf).forEach(used::set);
    List<Lens> lenses =
        IntStream.range(0, intrinsics.size())
            .mapToObj(
                lens ->
                    Lens.of(
                        intrinsics.get(lens),
                        calibrate && used.get(lens) && !intrinsics.get(lens).trusted()))
            .toList();
    return new Rig(List.copyOf(poses.values()), lenses, lensOf);
  }

  private static List<Intrinsics> intrinsicsOf(Rig rig, List<Intrinsics> original) {
    return IntStream.range(0, original.size())
        .mapToObj(lens -> original.get(lens).withParameters(rig.lenses().get(lens).parameters()))
        .toList();
  }

  /** Joins the matches that agree with the cameras, so that a wrong pair joins nothing. */
  private List<Track> tracks(List<Intrinsics> intrinsics, int[] images, Rig rig, double pixels) {
    List<Image> own = Arrays.stream(images).mapToObj(scene.images()::get).toList();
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

  private Model model(List<Intrinsics> intrinsics, int[] images, Bundle bundle, IntPredicate kept) {
    SortedMap<Integer, Pose> poses = new TreeMap<>();
    for (int camera = 0; camera < images.length; camera++) {
      if (kept.test(camera)) {
        poses.put(images[camera], bundle.rig().poses().get(camera));
      }
    }
    Model.@Nullable Point[] points = new Model.Point[bundle.tracks().size()];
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
    return new Model(
        intrinsics, scene.images(), poses, Arrays.stream(points).filter(Objects::nonNull).toList());
  }

  /** The point with its good sightings, or null if they do not fix its depth. */
  private static Model.@Nullable Point point(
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
        ? new Model.Point(point.position(), sum / count, Arrays.copyOf(observations, 2 * count))
        : null;
  }
}
