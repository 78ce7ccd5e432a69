package dev.trisync.testing;

import dev.trisync.DropReason;
import dev.trisync.Precision;
import dev.trisync.StopReason;
import dev.trisync.internal.format.result.Summary;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.route.Placement;
import dev.trisync.internal.sfm.lens.Projected;
import dev.trisync.internal.sfm.lens.Projector;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.PlacedRigs;
import dev.trisync.internal.sfm.scene.Points;
import dev.trisync.internal.sfm.scene.SolvedScene;
import dev.trisync.internal.sfm.scene.SparseModel;
import dev.trisync.internal.sfm.scene.Tracks;
import dev.trisync.internal.sync.Trace;
import dev.trisync.internal.synthetic.BlockRecipe;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.verdict.Assessment;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Reconstructions made from the truth, for the writers. */
public final class TestResults {
  public static final Summary SUMMARY =
      new Summary("cpu", Map.of("read", 0.5), Map.of("settings", Map.of("seed", 7L)));
  public static final int POINTS = 40;

  private static final Trace TRACE =
      new Trace(
          List.of(new Trace.Step(1, 1, 1), new Trace.Step(0, 0, 0)),
          StopReason.CONVERGED,
          Double.NaN);

  private TestResults() {}

  /** Components of these sizes, then one dropped camera. Images are named {@code "im <index>"}. */
  public static SolvedScene of(long seed, int... sizes) {
    int count = Arrays.stream(sizes).sum() + 1;
    List<Pose> poses = Layout.SPHERE.poses(count, seed);
    List<Lens> lenses =
        List.of(
            Lens.of(CameraModel.SIMPLE_RADIAL, 1600, 1200, 1000, 800, 600, 0.1),
            Lens.of(CameraModel.PINHOLE, 1600, 1200, 1000, 1100, 800, 600));
    SplittableRandom random = new SplittableRandom(seed);
    List<Vec3> positions =
        Stream.generate(
                () ->
                    Layout.BUILDING.plus(
                        new Vec3(
                            random.nextGaussian(), random.nextGaussian(), random.nextGaussian())))
            .limit(POINTS + 1)
            .toList();
    List<Image> images = new ArrayList<>();
    for (int at = 0; at < count; at++) {
      images.add(
          new Image(
              2_147_483_646L - 10L * at,
              "im " + at,
              at % 2,
              project(positions, poses.get(at), lenses.get(at % 2)),
              new float[0]));
    }

    List<Placement.Component> components = new ArrayList<>();
    List<SparseModel> models = new ArrayList<>();
    int next = 0;
    for (int size : sizes) {
      SortedMap<Integer, Pose> own = new TreeMap<>();
      SortedMap<Integer, double[]> matrices = new TreeMap<>();
      for (; own.size() < size; next++) {
        own.put(next, poses.get(next));
        matrices.put(next, poses.get(next).matrix());
      }
      components.add(new Placement.Component(own, matrices, TRACE, Assessment.NONE));
      // Keypoint 0 is left without a point.
      IntFunction<int[]> track =
          key -> own.keySet().stream().flatMapToInt(image -> IntStream.of(image, key)).toArray();
      Tracks.Builder tracks = new Tracks.Builder();
      List<Vec3> places = new ArrayList<>();
      IntStream.rangeClosed(1, POINTS)
          .forEach(
              key -> {
                int[] seen = track.apply(key);
                for (int at = 0; at < seen.length; at += 2) {
                  tracks.observe(seen[at], seen[at + 1]);
                }
                tracks.end(false);
                places.add(positions.get(key));
              });
      SortedMap<Integer, SparseModel.View> views = new TreeMap<>();
      own.forEach(
          (at, pose) ->
              views.put(
                  at,
                  new SparseModel.View(
                      images.get(at),
                      pose,
                      lenses.get(at % 2),
                      lenses.get(at % 2),
                      at % 2 == 0 ? 4_000_000_000L : 5,
                      Double.NaN,
                      0)));
      models.add(
          new SparseModel(
              views,
              Points.grey(
                  places.stream()
                      .flatMapToDouble(place -> Arrays.stream(place.toArray()))
                      .toArray(),
                  places.stream().mapToDouble(place -> 0.25).toArray(),
                  tracks.build()),
              List.of(),
              PlacedRigs.NONE,
              List.of()));
    }
    return reconstruction(images.stream().map(Image::name).toList(), components, models);
  }

  /** Three projective cameras, and one dropped. */
  public static SolvedScene projective() {
    SolvedScene metric = of(1, 3);
    return reconstruction(
        metric.names(),
        List.of(
            new Placement.Component(
                new TreeMap<>(),
                metric.placement().components().get(0).matrices(),
                TRACE,
                Assessment.NONE)),
        List.of());
  }

  private static SolvedScene reconstruction(
      List<String> names, List<Placement.Component> components, List<SparseModel> models) {
    Placement placement =
        new Placement(components, new TreeMap<>(Map.of(names.size() - 1, DropReason.NO_TRIPLET)));
    return new SolvedScene(
        names,
        placement,
        models,
        new BlockRecipe(3).observed(1).generate(1).input().toTensor(Precision.F32),
        12);
  }

  private static float[] project(List<Vec3> positions, Pose pose, Lens lens) {
    float[] keypoints = new float[2 * positions.size()];
    Projected pixel = new Projected();
    for (int key = 0; key < positions.size(); key++) {
      Vec3 ray = pose.toCamera(positions.get(key));
      new Projector(lens).project(ray.x(), ray.y(), ray.z(), pixel, false);
      keypoints[2 * key] = (float) pixel.x;
      keypoints[2 * key + 1] = (float) pixel.y;
    }
    return keypoints;
  }
}
