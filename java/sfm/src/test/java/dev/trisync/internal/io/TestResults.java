package dev.trisync.internal.io;

import dev.trisync.Precision;
import dev.trisync.StopReason;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.route.Placement;
import dev.trisync.internal.scene.CameraModel;
import dev.trisync.internal.scene.Image;
import dev.trisync.internal.scene.Intrinsics;
import dev.trisync.internal.scene.Model;
import dev.trisync.internal.scene.Reconstruction;
import dev.trisync.internal.sync.Trace;
import dev.trisync.internal.synthetic.BlockRecipe;
import dev.trisync.internal.synthetic.Layout;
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
final class TestResults {
  static final Summary SUMMARY =
      new Summary("cpu", Map.of("read", 0.5), Map.of("settings", Map.of("seed", 7L)));
  static final int POINTS = 40;

  private static final Trace TRACE =
      new Trace(
          List.of(new Trace.Step(1, 1, 1), new Trace.Step(0, 0, 0)),
          StopReason.CONVERGED,
          Double.NaN);

  private TestResults() {}

  /** Components of these sizes, then one dropped camera. Images are named {@code "im <index>"}. */
  static Reconstruction of(long seed, int... sizes) {
    int count = Arrays.stream(sizes).sum() + 1;
    List<Pose> poses = Layout.SPHERE.poses(count, seed);
    List<Intrinsics> lenses =
        List.of(
            new Intrinsics(
                4_000_000_000L,
                CameraModel.SIMPLE_RADIAL,
                1600,
                1200,
                new double[] {1000, 800, 600, 0.1},
                true),
            new Intrinsics(
                5, CameraModel.PINHOLE, 1600, 1200, new double[] {1000, 1100, 800, 600}, true));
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
    List<Model> models = new ArrayList<>();
    int next = 0;
    for (int size : sizes) {
      SortedMap<Integer, Pose> own = new TreeMap<>();
      SortedMap<Integer, double[]> matrices = new TreeMap<>();
      for (; own.size() < size; next++) {
        own.put(next, poses.get(next));
        matrices.put(next, poses.get(next).matrix());
      }
      components.add(new Placement.Component(own, matrices, TRACE));
      // Keypoint 0 is left without a point.
      IntFunction<int[]> track =
          key -> own.keySet().stream().flatMapToInt(image -> IntStream.of(image, key)).toArray();
      models.add(
          new Model(
              lenses,
              images,
              own,
              IntStream.rangeClosed(1, POINTS)
                  .mapToObj(key -> new Model.Point(positions.get(key), 0.25, track.apply(key)))
                  .toList()));
    }
    return reconstruction(images.stream().map(Image::name).toList(), components, models);
  }

  /** Three projective cameras, and one dropped. */
  static Reconstruction projective() {
    Reconstruction metric = of(1, 3);
    return reconstruction(
        metric.names(),
        List.of(
            new Placement.Component(
                new TreeMap<>(), metric.placement().components().get(0).matrices(), TRACE)),
        List.of());
  }

  private static Reconstruction reconstruction(
      List<String> names, List<Placement.Component> components, List<Model> models) {
    Placement placement =
        new Placement(components, new TreeMap<>(Map.of(names.size() - 1, "in no \"triplet\"")));
    return new Reconstruction(
        names,
        placement,
        models,
        new BlockRecipe(3).observed(1).generate(1).input().toTensor(Precision.F32),
        12);
  }

  private static float[] project(List<Vec3> positions, Pose pose, Intrinsics lens) {
    float[] keypoints = new float[2 * positions.size()];
    double[] pixel = new double[2];
    for (int key = 0; key < positions.size(); key++) {
      Vec3 ray = pose.toCamera(positions.get(key));
      lens.model().project(lens.parameters(), ray.x() / ray.z(), ray.y() / ray.z(), pixel);
      keypoints[2 * key] = (float) pixel[0];
      keypoints[2 * key + 1] = (float) pixel[1];
    }
    return keypoints;
  }
}
