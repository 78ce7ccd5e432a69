package dev.trisync.testing;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.Precision;
import dev.trisync.Solution;
import dev.trisync.internal.Workers;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.blocks.BlockTensors;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Similarity;
import dev.trisync.internal.geometry.Triplet;
import dev.trisync.internal.geometry.Vec3;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/** Small scenes with a known truth, and the errors of estimates of them. */
public final class Scenes {
  private Scenes() {}

  /** Cameras that drive along a line in uneven steps, and sway a little. */
  public static List<Pose> line(int count, long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    return IntStream.range(0, count)
        .mapToObj(
            at ->
                new Pose(
                    Rotations.exp(RandomProblem.gaussian(random, 0.1)),
                    new Vec3(0, 0, at + random.nextDouble(0.7))))
        .toList();
  }

  /** The triplets whose cameras are at most {@code reach} apart in the list. */
  public static Measurements strip(List<Pose> poses, int reach, double noise, long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    List<Triplet> triplets = new ArrayList<>();
    for (int a = 0; a < poses.size(); a++) {
      for (int c = a + 2; c <= Math.min(a + reach, poses.size() - 1); c++) {
        for (int b = a + 1; b < c; b++) {
          triplets.add(RandomProblem.triplet(poses, a, b, c, noise, random));
        }
      }
    }
    return new Measurements(poses.size(), triplets, List.of());
  }

  public static BlockTensor blocks(Measurements measurements) {
    return BlockTensors.of(measurements, Precision.F64, Workers.SERIAL);
  }

  /**
   * The mean distance of centres after a similarity. A mirrored scene, or NaN, is infinitely far.
   */
  public static double error(List<Pose> estimate, List<Pose> truth) {
    assertThat(estimate).hasSameSizeAs(truth);
    Similarity toTruth = Similarity.between(estimate, truth);
    double mean =
        IntStream.range(0, truth.size())
            .mapToDouble(
                at -> toTruth.apply(estimate.get(at).centre()).distance(truth.get(at).centre()))
            .average()
            .orElseThrow();
    return toTruth.scale() > 0 && mean >= 0 ? mean : Double.POSITIVE_INFINITY;
  }

  /** The error of a solution that must hold every camera. */
  public static double error(Solution solution, List<Pose> truth) {
    return error(
        solution.cameras().stream().map(camera -> Pose.nearest(camera.matrix())).toList(), truth);
  }
}
