package dev.trisync.internal.synthetic;

import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;

/** Where cameras stand. In every layout they look at one building, which holds all features. */
public enum Layout {
  /** Scattered over a plaza 40 m wide, in front of the building. */
  PLAZA,
  /** In order on a circle around it. */
  RING,
  /** In order on a straight line along its front, with uneven steps. */
  LINE,
  /** All at one spot. */
  TRIPOD,
  /** In every direction from it, and far enough to see all of it. */
  SPHERE;

  /** The centre of the building. */
  public static final Vec3 BUILDING = new Vec3(0, -5, 40);

  /** Half the building's size. */
  static final Vec3 REACH = new Vec3(14, 9, 8);

  private static final Vec3 PLAZA_REACH = new Vec3(20, 3, 15);
  private static final Vec3 DOWN = new Vec3(0, 1, 0);

  /** The poses of this many cameras. */
  public List<Pose> poses(int count, long seed) {
    Draws.count("cameras", count, 1, BlockTensor.MAX_CAMERAS);
    // Split off, so that a recipe's own draws from the same seed are independent of these.
    SplittableRandom random = new SplittableRandom(seed).split();
    List<Pose> poses = new ArrayList<>();
    for (int camera = 0; camera < count; camera++) {
      Vec3 centre = centre((camera + random.nextDouble(0.8)) / count, random);
      Vec3 aim = BUILDING.plus(Draws.normal(random, this == SPHERE ? 0.5 : 6));
      Vec3 forward = aim.minus(centre).unit();
      Vec3 right = DOWN.plus(Draws.normal(random, 0.1)).cross(forward).unit();
      poses.add(new Pose(Mat3.ofRows(right, forward.cross(right), forward), centre));
    }
    return List.copyOf(poses);
  }

  /** The centre of a camera that is this share of the way through the sequence. */
  private Vec3 centre(double along, SplittableRandom random) {
    double angle = 2 * Math.PI * along;
    return switch (this) {
      case PLAZA -> Draws.inBox(random, PLAZA_REACH);
      case RING ->
          BUILDING.plus(
              new Vec3(Math.sin(angle), random.nextDouble(0.1), -Math.cos(angle)).times(40));
      case LINE -> new Vec3(PLAZA_REACH.x() * (2 * along - 1), 0, 0);
      case TRIPOD -> Vec3.ZERO;
      case SPHERE -> BUILDING.plus(Draws.normal(random, 1).unit().times(random.nextDouble(48, 64)));
    };
  }
}
