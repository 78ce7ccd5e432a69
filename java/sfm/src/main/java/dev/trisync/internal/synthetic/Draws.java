package dev.trisync.internal.synthetic;

import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.internal.geometry.Vec3;
import java.util.SplittableRandom;

/** Random vectors, and the checks of what recipes draw from. */
final class Draws {
  private Draws() {}

  /** Each coordinate is normal, with this deviation. */
  static Vec3 normal(SplittableRandom random, double deviation) {
    return new Vec3(random.nextGaussian(), random.nextGaussian(), random.nextGaussian())
        .times(deviation);
  }

  /** Uniform in the box from {@code -reach} to {@code reach}. */
  static Vec3 inBox(SplittableRandom random, Vec3 reach) {
    return new Vec3(
        reach.x() * random.nextDouble(-1, 1),
        reach.y() * random.nextDouble(-1, 1),
        reach.z() * random.nextDouble(-1, 1));
  }

  static double share(String what, double share) {
    checkInput(share >= 0 && share <= 1, "%s must be from 0 to 1, not %s", what, share);
    return share;
  }

  static double noise(double noise) {
    checkInput(noise >= 0 && noise <= 1000, "the noise must be from 0 to 1000, not %s", noise);
    return noise;
  }

  static int count(String what, int count, int least, int most) {
    checkInput(
        count >= least && count <= most,
        "the number of %s must be from %d to %d, not %d",
        what,
        least,
        most,
        count);
    return count;
  }
}
