package dev.trisync.internal.blocks;

import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Trifocal;
import java.io.Serializable;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The layout of a dense slab for vector instructions. A panel holds the blocks of one second camera
 * and {@link #LANES} consecutive neighbours, entry by entry, with zeros for those that are missing.
 * So a vector is one entry of eight blocks, and nothing is gathered or scattered.
 *
 * @param seconds for each panel, its second camera's place among the slab's neighbours
 * @param thirds for each panel, the place of its first lane's third camera
 * @param starts for each block, where its first entry is; the others follow a vector apart
 */
public record Panels(int[] seconds, int[] thirds, int[] starts) implements Serializable {
  public static final int LANES = 8;

  /** The numbers in a panel. */
  public static final int SIZE = LANES * Trifocal.SIZE;

  /** Panels take at most this many times the memory of the blocks alone. */
  static final int MOST_GROWTH = 2;

  /** The layout of a slab's sorted, distinct keys, or null if it would be mostly zeros. */
  static @Nullable Panels of(int[] keys, int cameraCount) {
    int[] slots = Measurements.renaming(cameraCount, BlockTensor.neighbours(keys, cameraCount));
    int[] seconds = new int[MOST_GROWTH * keys.length / LANES];
    int[] thirds = new int[seconds.length];
    int[] starts = new int[keys.length];
    int last = -1;
    for (int block = 0; block < keys.length; block++) {
      int second = slots[keys[block] >>> 16];
      int third = slots[keys[block] & 0xffff];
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
}
