package dev.trisync.internal.synthetic;

import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.internal.format.file.BlockList;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Trifocal;
import dev.trisync.internal.geometry.Vec3;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.ddogleg.struct.DogArray_I32;

/**
 * Trifocal blocks. Each triplet is measured on its own, with its own noise, and gives its three
 * blocks ijk with {@code j < k}, each at a scale of its own.
 */
public final class BlockRecipe {
  /** Keeps the indices of all triplets within one array. */
  private static final int MAX_CAMERAS = 1000;

  /** The slots of a triplet's cameras in each of its blocks. */
  private static final int[][] ORDERS = {{0, 1, 2}, {1, 0, 2}, {2, 0, 1}};

  private final int cameras;
  private Layout layout = Layout.PLAZA;
  private double observed = 0.9;
  private double noise = 0.5;
  private double outliers;
  private double flipped;
  private boolean uncalibrated;

  public BlockRecipe(int cameras) {
    this.cameras = Draws.count("cameras", cameras, 3, MAX_CAMERAS);
  }

  /** {@link Layout#LINE} gives collinear cameras. */
  public BlockRecipe layout(Layout value) {
    checkInput(value != Layout.TRIPOD, "cameras at one spot have no trifocal blocks");
    layout = value;
    return this;
  }

  /** The share of triplets that are measured. */
  public BlockRecipe observed(double share) {
    observed = Draws.share("the observed share", share);
    return this;
  }

  /**
   * The error of each camera in each triplet: its rotation, and its translation seen from their
   * middle.
   */
  public BlockRecipe noise(double degrees) {
    noise = Draws.noise(degrees);
    return this;
  }

  /** The share of triplets that are wrong. */
  public BlockRecipe outliers(double share) {
    outliers = Draws.share("the share of outliers", share);
    return this;
  }

  /** The share of blocks whose scale is negative. */
  public BlockRecipe flipped(double share) {
    flipped = Draws.share("the flipped share", share);
    return this;
  }

  /** Whether each camera has random intrinsics of its own. */
  public BlockRecipe uncalibrated(boolean value) {
    uncalibrated = value;
    return this;
  }

  public Generated<BlockList> generate(long seed) {
    List<Pose> poses = layout.poses(cameras, seed);
    SplittableRandom random = new SplittableRandom(seed);
    int[] indices = chooseIndices(random);
    long noiseSeed = random.nextLong();
    List<Mat3> lenses =
        poses.stream().map(pose -> uncalibrated ? randomLens(random) : Mat3.IDENTITY).toList();
    Rig rig = new Rig(poses, lenses, Math.toRadians(noise) / Math.sqrt(3), outliers, flipped);
    Supplier<Stream<double[]>> blocks =
        () -> {
          SplittableRandom errors = new SplittableRandom(noiseSeed);
          return IntStream.range(0, indices.length / 9)
              .boxed()
              .mapMulti((triplet, sink) -> rig.measure(indices, 9 * triplet, errors, sink));
        };
    return Generated.of(
        new BlockList(indices, blocks),
        poses,
        Integer::toString,
        camera -> matrix(lenses.get(camera), poses.get(camera)));
  }

  private int[] chooseIndices(SplittableRandom random) {
    DogArray_I32 indices = new DogArray_I32();
    for (int i = 0; i < cameras; i++) {
      for (int j = i + 1; j < cameras; j++) {
        for (int k = j + 1; k < cameras; k++) {
          if (random.nextDouble() < observed) {
            indices.addAll(new int[] {i, j, k, j, i, k, k, i, j}, 0, 9);
          }
        }
      }
    }
    return indices.toArray();
  }

  private static Mat3 randomLens(SplittableRandom random) {
    double focal = random.nextDouble(0.7, 1.8);
    Vec3 offsets = Draws.normal(random, 0.1);
    return new Mat3(
        focal,
        0.1 * offsets.z(),
        offsets.x(),
        0,
        focal * random.nextDouble(0.9, 1.1),
        offsets.y(),
        0,
        0,
        1);
  }

  private static double[] matrix(Mat3 lens, Pose pose) {
    // Pose.matrix() is [M | -M c] for any M.
    return new Pose(lens.times(pose.rotation()), pose.centre()).matrix();
  }

  private record Rig(
      List<Pose> poses, List<Mat3> lenses, double deviation, double outliers, double flipped) {
    /** Hands over the blocks of the triplet whose cameras start at some place. */
    void measure(int[] indices, int first, SplittableRandom random, Consumer<double[]> sink) {
      Vec3 a = poses.get(indices[first]).centre();
      Vec3 b = poses.get(indices[first + 1]).centre();
      Vec3 c = poses.get(indices[first + 2]).centre();
      Vec3 middle = a.plus(b).plus(c).times(1.0 / 3);
      double size = (a.distance(middle) + b.distance(middle) + c.distance(middle)) / 3;
      double spread = random.nextDouble() < outliers ? 1 : deviation;
      double[][] measured = new double[3][];
      for (int slot = 0; slot < 3; slot++) {
        int camera = indices[first + slot];
        Pose pose = poses.get(camera);
        Pose local = new Pose(pose.rotation(), pose.centre().minus(middle).times(1 / size));
        measured[slot] =
            matrix(
                lenses.get(camera),
                local.moved(Draws.normal(random, spread), Draws.normal(random, spread)));
      }
      for (int[] order : ORDERS) {
        double scale =
            Math.exp(random.nextDouble(-2, 2)) * (random.nextDouble() < flipped ? -1 : 1);
        double[] block = Trifocal.block(measured[order[0]], measured[order[1]], measured[order[2]]);
        for (int entry = 0; entry < block.length; entry++) {
          block[entry] *= scale;
        }
        sink.accept(block);
      }
    }
  }
}
