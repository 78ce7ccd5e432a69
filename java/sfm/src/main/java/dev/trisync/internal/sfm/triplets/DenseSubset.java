package dev.trisync.internal.sfm.triplets;

import dev.trisync.internal.blocks.BlockTensor;
import java.util.Arrays;
import java.util.Comparator;
import java.util.stream.IntStream;

/** The paper's choice of cameras: those with enough of their blocks observed among one another. */
public final class DenseSubset {
  private DenseSubset() {}

  /**
   * Drops the least observed cameras until each has {@code leastShare} of its triplets' blocks and
   * at most {@code mostCameras} are left. Returns those in ascending order.
   */
  public static int[] choose(BlockTensor blocks, double leastShare, int mostCameras) {
    boolean[] dropped = new boolean[blocks.cameraCount()];
    while (true) {
      long[] counts = new long[dropped.length];
      for (int i = 0; i < dropped.length; i++) {
        for (int place = 0; place < blocks.slabSize(i) && !dropped[i]; place++) {
          int j = blocks.second(i, place);
          int k = blocks.third(i, place);
          if (!dropped[j] && !dropped[k] && i != j && i != k && j != k) {
            counts[i]++;
            counts[j]++;
            counts[k]++;
          }
        }
      }
      int[] kept = IntStream.range(0, dropped.length).filter(camera -> !dropped[camera]).toArray();
      double needed = leastShare * 1.5 * (kept.length - 1) * (kept.length - 2);
      long surplus =
          Math.max(
              kept.length - mostCameras,
              Arrays.stream(kept).filter(camera -> counts[camera] < needed).count());
      if (surplus <= 0) {
        return kept;
      }
      // A few at a time, as each one that goes raises the others' shares.
      Arrays.stream(kept)
          .boxed()
          .sorted(Comparator.comparingLong(camera -> counts[camera]))
          .limit(Math.min(surplus, 1 + kept.length / 50))
          .forEach(camera -> dropped[camera] = true);
    }
  }
}
