package dev.trisync.internal.synthetic;

import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.PairPose;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.scene.Input;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/** Relative poses, each with its own noise. */
public final class PairRecipe {
  /** A spread, in radians, that leaves nothing of the truth. */
  private static final double WRONG = 10;

  private final int cameras;
  private Layout layout = Layout.PLAZA;
  private double observed = 0.9;
  private double noise = 1;
  private double outliers;

  public PairRecipe(int cameras) {
    this.cameras = Draws.count("cameras", cameras, 3, BlockTensor.MAX_CAMERAS);
  }

  public PairRecipe layout(Layout value) {
    layout = value;
    return this;
  }

  /** The share of pairs that are measured. */
  public PairRecipe observed(double share) {
    observed = Draws.share("the observed share", share);
    return this;
  }

  /** The root mean square error of each rotation and each direction. */
  public PairRecipe noise(double degrees) {
    noise = Draws.noise(degrees);
    return this;
  }

  /** The share of pairs that are random. */
  public PairRecipe outliers(double share) {
    outliers = Draws.share("the share of outliers", share);
    return this;
  }

  public Generated<Input.RelativePoses> generate(long seed) {
    List<Pose> poses = layout.poses(cameras, seed);
    SplittableRandom random = new SplittableRandom(seed);
    List<PairPose> pairs = new ArrayList<>();
    for (int a = 0; a < cameras; a++) {
      for (int b = a + 1; b < cameras; b++) {
        if (random.nextDouble() < observed) {
          pairs.add(new PairPose(a, b, measure(poses.get(b).relativeTo(poses.get(a)), random), 1));
        }
      }
    }
    List<String> names = IntStream.range(0, cameras).mapToObj(Integer::toString).toList();
    return Generated.of(
        new Input.RelativePoses(names, List.copyOf(pairs), null), poses, names::get);
  }

  private Pose measure(Pose truth, SplittableRandom random) {
    double spread = random.nextDouble() < outliers ? WRONG : Math.toRadians(noise);
    Mat3 rotation =
        Rotations.exp(Draws.normal(random, spread / Math.sqrt(3))).times(truth.rotation());
    Vec3 direction =
        truth.centre().norm() == 0
            ? Vec3.ZERO
            : truth.translation().unit().plus(Draws.normal(random, spread / Math.sqrt(2))).unit();
    return Pose.ofTranslation(rotation, direction);
  }
}
