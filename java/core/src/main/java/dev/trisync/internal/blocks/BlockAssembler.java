package dev.trisync.internal.blocks;

import static dev.trisync.internal.Failures.badInput;
import static dev.trisync.internal.Failures.checkInput;
import static dev.trisync.internal.geometry.Trifocal.SIZE;

import dev.trisync.Precision;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Trifocal;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Builds a {@link BlockTensor} from blocks in any order. The indices come first, so that each
 * block's numbers go straight to their final place and are never held twice.
 *
 * <p>Zero blocks are missing, blocks iii are zero by definition, and several measurements of one
 * block are averaged. Distinct blocks may be put from different threads.
 */
public final class BlockAssembler {
  private static final int IGNORED = -1;
  private static final int BLOCKS_PER_TASK = 1 << 16;

  private final int[] indices;
  private final Precision precision;
  private final int[][] keys;
  private final int @Nullable [][] partners;
  private final float[][] singles;
  private final double[][] doubles;
  private final @Nullable Panels[] panels;
  private final Workers workers;

  /** Each block's order of arrival in its slab, or {@link #IGNORED}. */
  private final int[] arrivals;

  /** For each slab, the place of each arrival. */
  private final int[][] places;

  /** The slabs that hold a zero or a repeated block. */
  private final boolean[] untidy;

  /**
   * Lays out the tensor.
   *
   * @param indices i, j and k of each block in turn; not to be changed until {@link #build}
   */
  public BlockAssembler(int cameraCount, int[] indices, Precision precision, Workers workers) {
    checkInput(
        cameraCount >= 0 && cameraCount <= BlockTensor.MAX_CAMERAS,
        "%d cameras are outside the limit of %d",
        cameraCount,
        BlockTensor.MAX_CAMERAS);
    this.indices = indices;
    this.precision = precision;
    arrivals = new int[indices.length / 3];
    places = new int[cameraCount][];
    untidy = new boolean[cameraCount];
    panels = new Panels[cameraCount];
    this.workers = workers;
    int[] sizes = arrive(cameraCount);
    partners = cameraCount > BlockTensor.MAX_PARTNERS ? partners(sizes) : null;
    keys = bySlab(sizes);
    singles = new float[precision == Precision.F32 ? cameraCount : 0][];
    doubles = new double[precision == Precision.F64 ? cameraCount : 0][];
    workers.forEach(cameraCount, this::layOut);
  }

  /** The heap that this many blocks take while they are assembled, but for the gaps in panels. */
  public static long bytesFor(long blocks, Precision precision) {
    return blocks * (SIZE * (precision == Precision.F32 ? 4 : 8) + 7 * Integer.BYTES);
  }

  /** Numbers each slab's blocks, and returns their counts. */
  private int[] arrive(int cameraCount) {
    int[] sizes = new int[cameraCount];
    for (int block = 0; block < arrivals.length; block++) {
      int i = indices[3 * block];
      int j = indices[3 * block + 1];
      int k = indices[3 * block + 2];
      if ((i | j | k) < 0 || i >= cameraCount || j >= cameraCount || k >= cameraCount) {
        int stray = (i | j | k) < 0 ? Math.min(i, Math.min(j, k)) : Math.max(i, Math.max(j, k));
        throw badInput(
            "block %d: camera index %d is outside 0 to %d", block, stray, cameraCount - 1);
      }
      arrivals[block] = i == j && i == k ? IGNORED : sizes[i]++;
    }
    return sizes;
  }

  private int[][] partners(int[] sizes) {
    int[][] cameras = new int[sizes.length][];
    Arrays.setAll(cameras, i -> new int[2 * sizes[i]]);
    workers.forEachInChunks(
        arrivals.length,
        block -> {
          if (arrivals[block] != IGNORED) {
            System.arraycopy(
                indices, 3 * block + 1, cameras[indices[3 * block]], 2 * arrivals[block], 2);
          }
        });
    workers.forEachInChunks(
        sizes.length,
        i -> {
          cameras[i] = Arrays.stream(cameras[i]).sorted().distinct().toArray();
          checkInput(
              cameras[i].length <= BlockTensor.MAX_PARTNERS,
              "camera %d shares blocks with %d others, which is over the limit of %d",
              i,
              cameras[i].length,
              BlockTensor.MAX_PARTNERS);
        });
    return cameras;
  }

  /** The keys of each slab's blocks, in their order of arrival. */
  private int[][] bySlab(int[] sizes) {
    int[][] unsorted = new int[sizes.length][];
    Arrays.setAll(unsorted, i -> new int[sizes[i]]);
    workers.forEachRange(
        arrivals.length,
        BLOCKS_PER_TASK,
        (from, to) -> {
          for (int block = from; block < to; block++) {
            int i = indices[3 * block];
            if (arrivals[block] != IGNORED) {
              unsorted[i][arrivals[block]] =
                  BlockTensor.key(partners, i, indices[3 * block + 1], indices[3 * block + 2]);
            }
          }
        });
    return unsorted;
  }

  /** One stable pass of a radix sort: some arrivals in the order of one byte of their keys. */
  private static int[] sortedByByte(int[] order, int[] slab, int shift) {
    int[] starts = new int[257];
    for (int key : slab) {
      starts[(key >>> shift & 0xff) + 1]++;
    }
    for (int digit = 0; digit < 256; digit++) {
      starts[digit + 1] += starts[digit];
    }
    int[] sorted = new int[order.length];
    for (int arrival : order) {
      sorted[starts[slab[arrival] >>> shift & 0xff]++] = arrival;
    }
    return sorted;
  }

  /** Sorts a slab's keys, and allocates its numbers. */
  private void layOut(int i) {
    int[] unsorted = keys[i];
    int[] order = new int[unsorted.length];
    Arrays.setAll(order, arrival -> arrival);
    int run = 1;
    while (run < unsorted.length && unsorted[run - 1] <= unsorted[run]) {
      run++;
    }
    for (int shift = 0;
        run < unsorted.length && shift < Integer.SIZE;
        shift += keys.length > 256 ? 8 : 16) {
      order = sortedByByte(order, unsorted, shift);
    }
    int[] slab = new int[order.length];
    keys[i] = slab;
    places[i] = new int[order.length];
    for (int place = 0; place < slab.length; place++) {
      slab[place] = unsorted[order[place]];
      places[i][order[place]] = place;
      untidy[i] |= place > 0 && slab[place] == slab[place - 1];
    }
    allocate(i);
  }

  private void allocate(int i) {
    Panels layout =
        precision == Precision.F32 && !untidy[i] ? Panels.of(keys[i], keys.length) : null;
    panels[i] = layout;
    int length =
        Math.multiplyExact(SIZE, layout == null ? keys[i].length : Panels.LANES * layout.count());
    if (precision == Precision.F32) {
      singles[i] = new float[length];
    } else {
      doubles[i] = new double[length];
    }
  }

  /** Stores the block that is number {@code block} in the indices. Each must be put once. */
  public void put(int block, double[] values, int offset) {
    double squares = 0;
    for (int at = offset; at < offset + SIZE; at += 3) {
      squares +=
          values[at] * values[at]
              + values[at + 1] * values[at + 1]
              + values[at + 2] * values[at + 2];
    }
    int j = indices[3 * block + 1];
    int k = indices[3 * block + 2];
    if (squares > 1e-200 && squares < 1e200 && j < k) {
      store(
          indices[3 * block],
          places[indices[3 * block]][arrivals[block]],
          values,
          offset,
          1 / Math.sqrt(squares));
    } else {
      putCarefully(block, Arrays.copyOfRange(values, offset, offset + SIZE), Integer.compare(k, j));
    }
  }

  /**
   * Takes the rare cases: j not before k, extreme scales, zeros and numbers that are not finite.
   */
  private void putCarefully(int block, double[] values, int order) {
    double largest = 0;
    for (int e = 0; e < SIZE; e++) {
      if (!Double.isFinite(values[e])) {
        throw badInput("block %d: entry %d is %s", block, e, values[e]);
      }
      largest = Math.max(largest, Math.abs(values[e]));
    }
    if (arrivals[block] == IGNORED) {
      return;
    }
    double[] held = new double[SIZE];
    for (int e = 0; e < SIZE && largest > 0; e++) {
      held[e] =
          (order >= 0 ? values[e] / largest : 0)
              - (order <= 0 ? values[Trifocal.swapped(e)] / largest : 0);
    }
    double norm = Math.sqrt(Trifocal.dot(held, held));
    if (norm > 0) {
      store(indices[3 * block], places[indices[3 * block]][arrivals[block]], held, 0, 1 / norm);
    } else {
      untidy[indices[3 * block]] = true;
    }
  }

  private void store(int i, int place, double[] values, int offset, double scale) {
    if (precision == Precision.F32) {
      float[] slab = singles[i];
      int start = BlockTensor.start(panels[i], place);
      int stride = BlockTensor.stride(panels[i]);
      for (int e = 0; e < SIZE; e++) {
        slab[start + stride * e] = (float) (scale * values[offset + e]);
      }
    } else {
      double[] slab = doubles[i];
      for (int e = 0; e < SIZE; e++) {
        slab[SIZE * place + e] = scale * values[offset + e];
      }
    }
  }

  /** The tensor. The assembler is spent afterwards. */
  public BlockTensor build() {
    BlockTensor tensor = new BlockTensor(keys, partners, singles, doubles, panels);
    workers.forEach(
        keys.length,
        i -> {
          if (untidy[i]) {
            tidy(tensor, i);
          }
        });
    return tensor;
  }

  /** Drops a slab's zero blocks and averages its repeated ones, whose signs may differ. */
  private void tidy(BlockTensor tensor, int i) {
    int[] slab = keys[i];
    double[] block = new double[SIZE];
    double[] sum = new double[SIZE];
    double[] sums = new double[SIZE * slab.length];
    int kept = 0;
    for (int place = 0; place < slab.length; place++) {
      tensor.read(i, place, block);
      double sign = Trifocal.dot(sum, block) < 0 ? -1 : 1;
      for (int e = 0; e < SIZE; e++) {
        sum[e] += sign * block[e];
      }
      double norm = Math.sqrt(Trifocal.dot(sum, sum));
      if (norm > 0 && (place + 1 == slab.length || slab[place + 1] != slab[place])) {
        for (int e = 0; e < SIZE; e++) {
          sums[SIZE * kept + e] = sum[e] / norm;
        }
        slab[kept++] = slab[place];
        Arrays.fill(sum, 0);
      }
    }
    keys[i] = Arrays.copyOf(slab, kept);
    untidy[i] = false;
    allocate(i);
    for (int place = 0; place < kept; place++) {
      store(i, place, sums, SIZE * place, 1);
    }
  }
}
