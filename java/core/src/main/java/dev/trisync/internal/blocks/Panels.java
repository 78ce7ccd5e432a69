package dev.trisync.internal.blocks;

import dev.trisync.internal.Places;
import dev.trisync.internal.geometry.Trifocal;
import java.io.Serializable;
import java.util.Arrays;
import java.util.function.IntUnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * The layout of a dense slab for vector instructions. A panel holds the blocks of one second camera
 * and {@link #LANES} consecutive neighbours, entry by entry, with zeros for those that are missing.
 * So a vector is one entry of eight blocks, and nothing is gathered or scattered.
 */
public final class Panels
    implements Serializable { // Not a record, which Spark's Kryo cannot write.
  private static final long serialVersionUID = 1;

  public static final int LANES = 8;

  /** The numbers in a panel. */
  public static final int SIZE = LANES * Trifocal.SIZE;

  /** Panels take at most this many times the memory of the blocks alone. */
  private static final int MOST_GROWTH = 2;

  /** In a smaller slab the runs are too short to gain. */
  private static final int LEAST_BLOCKS = 400;

  private final int[] seconds;
  private final int[] thirds;
  private final int[] starts;

  private Panels(int[] seconds, int[] thirds, int[] starts) {
    this.seconds = seconds;
    this.thirds = thirds;
    this.starts = starts;
  }

  /** The layout of a slab's sorted, distinct keys, or null if it would be small or mostly zeros. */
  static @Nullable Panels of(int[] keys, int cameraCount) {
    if (keys.length < LEAST_BLOCKS) {
      return null;
    }
    IntUnaryOperator slots = Places.among(cameraCount, BlockTensor.neighbours(keys, cameraCount));
    int[] seconds = new int[MOST_GROWTH * keys.length / LANES];
    int[] thirds = new int[seconds.length];
    int[] starts = new int[keys.length];
    int last = -1;
    for (int block = 0; block < keys.length; block++) {
      int second = slots.applyAsInt(keys[block] >>> 16);
      int third = slots.applyAsInt(keys[block] & 0xffff);
      if (last < 0 || second != seconds[last] || third >= thirds[last] + LANES) {
        if (++last == seconds.length) {
          return null;
        }
        seconds[last] = second;
        thirds[last] = third - third % LANES;
      }
      starts[block] = SIZE * last + third % LANES;
    }
    return new Panels(Arrays.copyOf(seconds, last + 1), Arrays.copyOf(thirds, last + 1), starts);
  }

  public int count() {
    return seconds.length;
  }

  /** A panel's second camera, as its place among the slab's neighbours. */
  public int second(int panel) {
    return seconds[panel];
  }

  /** The place of the third camera of a panel's first lane. */
  public int third(int panel) {
    return thirds[panel];
  }

  /** Where a block's first entry is. The others follow a vector apart. */
  int start(int block) {
    return starts[block];
  }
}
