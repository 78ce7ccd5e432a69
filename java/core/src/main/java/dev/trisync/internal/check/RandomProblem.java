package dev.trisync.internal.check;

import dev.trisync.Precision;
import dev.trisync.internal.Workers;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.blocks.BlockTensors;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.Triplet;
import dev.trisync.internal.geometry.Vec3;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Cameras on a plaza that face one facade, and blocks measured from them.
 *
 * @param poses the truth
 */
public record RandomProblem(List<Pose> poses, BlockTensor blocks) {

  /**
   * Each triplet is measured on its own, so its three blocks share their errors.
   *
   * @param observed the share of triplets that are measured
   * @param noise in radians, and in the triplet's size
   * @param outliers the share of triplets that are wrong altogether
   */
  public static RandomProblem of(
      int cameraCount,
      double observed,
      double noise,
      double outliers,
      Precision precision,
      long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    List<Pose> poses = Stream.generate(() -> pose(random)).limit(cameraCount).toList();
    return new RandomProblem(
        poses,
        BlockTensors.of(
            measure(poses, observed, noise, outliers, random), precision, Workers.SERIAL));
  }

  /** Noisy triplets of given cameras; the arguments are those of {@link #of}. */
  public static Measurements measure(
      List<Pose> poses, double observed, double noise, double outliers, SplittableRandom random) {
    List<Triplet> triplets = new ArrayList<>();
    for (int a = 0; a < poses.size(); a++) {
      for (int b = a + 1; b < poses.size(); b++) {
        for (int c = b + 1; c < poses.size(); c++) {
          if (random.nextDouble() < observed) {
            triplets.add(
                triplet(poses, a, b, c, random.nextDouble() < outliers ? 1 : noise, random));
          }
        }
      }
    }
    return new Measurements(poses.size(), triplets, List.of());
  }

  /** One noisy triplet. */
  public static Triplet triplet(
      List<Pose> poses, int a, int b, int c, double noise, SplittableRandom random) {
    Vec3 origin = poses.get(a).centre();
    double size =
        (origin.distance(poses.get(b).centre()) + origin.distance(poses.get(c).centre())) / 3;
    List<Pose> seen =
        IntStream.of(a, b, c)
            .mapToObj(
                camera ->
                    poses
                        .get(camera)
                        .moved(gaussian(random, noise), gaussian(random, noise * size)))
            .toList();
    return new Triplet(
        a, b, c, seen.get(1).relativeTo(seen.get(0)), seen.get(2).relativeTo(seen.get(0)), null, 1);
  }

  /** The true cameras, stacked 3n x 4. */
  public double[] cameras() {
    return Poses.stack(Poses.normalized(poses));
  }

  private static Pose pose(SplittableRandom random) {
    Vec3 centre =
        new Vec3(random.nextDouble(-20, 20), random.nextDouble(-3, 3), random.nextDouble(-15, 15));
    Vec3 forward = gaussian(random, 6).plus(new Vec3(0, -5, 40)).minus(centre).unit();
    Vec3 right = gaussian(random, 0.1).plus(new Vec3(0, 1, 0)).cross(forward).unit();
    return new Pose(Mat3.ofRows(right, forward.cross(right), forward), centre);
  }

  public static Vec3 gaussian(SplittableRandom random, double deviation) {
    return new Vec3(random.nextGaussian(), random.nextGaussian(), random.nextGaussian())
        .times(deviation);
  }
}
