package dev.trisync.internal.sfm.verdict;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.PairPose;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.seed.BlockOrders;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.ViewGraph;
import dev.trisync.sfm.Lens;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.ToDoubleFunction;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;

/** The conventions that an input may follow by mistake. They are named, and never applied. */
public final class Conventions {
  private static final int MOST_TRIANGLES = 300;

  /** Another reading is named if its triangles close this well, and so many times better. */
  private static final double MOST_GAP = 0.1;

  private static final double LEAST_GAIN = 5;

  /** Keypoints are swapped if this share lies outside its image, and none the other way round. */
  private static final double LEAST_OUTSIDE = 0.005;

  private enum PoseConvention {
    XYZW("with their quaternions in the order xyzw, as SciPy has it, and not wxyz"),
    INVERTED("inverted, from the second camera to the first"),
    CENTRES("with the second camera's centre in place of the translation");

    final String words;

    PoseConvention(String words) {
      this.words = words;
    }

    Pose undo(Pose read) {
      double[] q = Rotations.toQuaternion(read.rotation());
      return switch (this) {
        case XYZW ->
            Pose.ofTranslation(
                Rotations.fromQuaternion(q[3], q[0], q[1], q[2]), read.translation());
        case INVERTED -> Pose.IDENTITY.relativeTo(read);
        case CENTRES -> new Pose(read.rotation(), read.translation());
      };
    }
  }

  private Conventions() {}

  /** What was seen, if another reading of an input makes sense and this one does not. */
  public static Optional<String> of(Input input, boolean calibrated, Workers workers) {
    if (input instanceof Input.TrifocalBlocks blocks) {
      return calibrated ? BlockOrders.convention(blocks.tensor(), workers) : Optional.empty();
    }
    return input instanceof Input.RelativePoses poses
        ? ofPoses(poses)
        : ofKeypoints((Input.Matches) input);
  }

  private static Optional<String> ofPoses(Input.RelativePoses input) {
    List<PairPose> pairs = input.pairs();
    ViewGraph<PairPose> graph = ViewGraph.of(input.names().size(), pairs);
    List<int[]> triangles =
        IntStream.range(0, pairs.size())
            .filter(edge -> edge % (1 + pairs.size() / MOST_TRIANGLES) == 0)
            .mapToObj(pairs::get)
            .flatMap(
                pair ->
                    Arrays.stream(graph.neighbours(pair.a()))
                        .filter(c -> graph.edge(pair.b(), c) >= 0)
                        .limit(1)
                        .mapToObj(c -> new int[] {pair.a(), pair.b(), c}))
            .toList();
    ToDoubleFunction<UnaryOperator<Pose>> gap =
        reading ->
            Quantiles.of(
                triangles.stream()
                    .mapToDouble(
                        corners ->
                            gap(
                                corners,
                                (from, to) -> {
                                  int edge = graph.edge(from, to);
                                  PairPose written =
                                      input.reversed().get(edge)
                                          ? pairs.get(edge).reversed()
                                          : pairs.get(edge);
                                  Pose pose = reading.apply(written.pose());
                                  return written.a() == from
                                      ? pose
                                      : Pose.IDENTITY.relativeTo(pose);
                                }))
                    .toArray(),
                0.3);
    double needed = Math.min(MOST_GAP, gap.applyAsDouble(pose -> pose) / LEAST_GAIN);
    return Arrays.stream(PoseConvention.values())
        .min(Comparator.comparingDouble(convention -> gap.applyAsDouble(convention::undo)))
        .filter(convention -> gap.applyAsDouble(convention::undo) < needed)
        .map(
            convention ->
                "The relative poses make no sense as they are written, but they do "
                    + convention.words);
  }

  /** How far a triangle's rotations are from closing, and its directions from one plane. */
  private static double gap(int[] corners, BiFunction<Integer, Integer, Pose> poses) {
    Pose b = poses.apply(corners[0], corners[1]);
    Pose c = poses.apply(corners[0], corners[2]);
    Pose onward = poses.apply(corners[1], corners[2]);
    Vec3 across = b.rotation().transposeTimes(onward.centre());
    return Math.hypot(
        Rotations.angle(onward.rotation().times(b.rotation()), c.rotation()),
        b.centre().cross(c.centre()).dot(across));
  }

  private static Optional<String> ofKeypoints(Input.Matches scene) {
    double[] outside = new double[2];
    double count = 0;
    for (Image image : scene.images()) {
      Lens lens = scene.lenses().get(image.lens());
      for (int at = 0; at < image.keypoints().length; at++, count += 0.5) {
        outside[0] +=
            image.keypoints()[at] > 1.01 * (double) (at % 2 == 0 ? lens.width() : lens.height())
                ? 1
                : 0;
        outside[1] +=
            image.keypoints()[at] > 1.01 * (double) (at % 2 == 0 ? lens.height() : lens.width())
                ? 1
                : 0;
      }
    }
    return outside[0] > LEAST_OUTSIDE * count
            && outside[1] == 0
            && scene.lenses().stream().allMatch(Conventions::isCentredAsSized)
        ? Optional.of(
            String.format(
                Locale.ROOT,
                "%.1f%% of the keypoints lie outside their images, but none would with x and y swapped: they seem to have y before x, as row and column",
                100 * outside[0] / count))
        : Optional.empty();
  }

  /**
   * If only the width and the height are swapped, the keypoints are right, and so is the result.
   */
  private static boolean isCentredAsSized(Lens lens) {
    int focals = lens.model().focalCount();
    return focals == 0
        || (lens.parameters()[focals] > lens.parameters()[focals + 1])
            == (lens.width() > lens.height());
  }
}
