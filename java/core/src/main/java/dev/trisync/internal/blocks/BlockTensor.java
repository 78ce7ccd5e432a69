package dev.trisync.internal.blocks;

import dev.trisync.Blocks;
import dev.trisync.Precision;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Trifocal;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The observed blocks of a 3n x 3n x 3n tensor, each of unit norm and held once.
 *
 * <p>Block ikj is the negated transpose of block ijk, so only those with {@code j <= k} are held.
 * Slab i is the blocks whose first camera is i, numbered in the order of (j, k). Immutable once
 * built by a {@link BlockAssembler}.
 */
public final class BlockTensor implements Blocks {
  private static final long serialVersionUID = 1;

  public static final int MAX_CAMERAS = 1_000_000;

  /** The most cameras that one slab can name, as its j and k share an int. */
  public static final int MAX_PARTNERS = 1 << 15;

  /** Triplets are counted in a table if it takes no more than this. */
  private static final long BITS_PER_BLOCK = 64;

  private final int[][] keys;

  /**
   * The cameras that each slab's keys name, ascending; null where there are so few that a key holds
   * the cameras themselves.
   */
  private final int @Nullable [][] partners;

  private final float[][] singles;
  private final double[][] doubles;
  private final @Nullable Panels[] panels;

  /** Found when they are first asked for. */
  private transient volatile @Nullable AtomicReferenceArray<int @Nullable []> neighbours;

  BlockTensor(
      int[][] keys,
      int @Nullable [][] partners,
      float[][] singles,
      double[][] doubles,
      @Nullable Panels[] panels) {
    this.panels = panels;
    this.keys = keys;
    this.partners = partners;
    this.singles = singles;
    this.doubles = doubles;
  }

  /** That of block ijk or ikj; negative if slab i cannot name it. */
  static int key(int @Nullable [][] partners, int i, int j, int k) {
    int second = partners == null ? j : Arrays.binarySearch(partners[i], j);
    int third = partners == null ? k : Arrays.binarySearch(partners[i], k);
    return (second | third) < 0 ? -1 : Math.min(second, third) << 16 | Math.max(second, third);
  }

  @Override
  public int cameraCount() {
    return keys.length;
  }

  @Override
  public long blockCount() {
    long count = 0;
    for (int[] slab : keys) {
      count += slab.length;
    }
    return count;
  }

  /** How many triplets of distinct cameras have a block. */
  public long tripletCount(Workers workers) {
    long n = keys.length;
    if (n * n * n > Math.min(Integer.MAX_VALUE, BITS_PER_BLOCK * blockCount())) {
      return (long) workers.sum(keys.length, this::firstSeenIn);
    }
    long[] seen = new long[(int) (n * n * n / Long.SIZE) + 1];
    for (int i = 0; i < n; i++) {
      mark(i, seen);
    }
    return Arrays.stream(seen).map(Long::bitCount).sum();
  }

  /** Sets the bit of each of a slab's triplets, in a cube of all of them. */
  private void mark(int i, long[] seen) {
    int n = keys.length;
    for (int block = 0; block < keys[i].length; block++) {
      int j = second(i, block);
      int k = third(i, block);
      if (i != j && i != k && j != k) {
        int bit = i < j ? (i * n + j) * n + k : i < k ? (j * n + i) * n + k : (j * n + k) * n + i;
        seen[bit >>> 6] |= 1L << bit;
      }
    }
  }

  /** The triplets that slab i has and no earlier slab does. */
  private int firstSeenIn(int i) {
    int count = 0;
    for (int block = 0; block < keys[i].length; block++) {
      int j = second(i, block);
      int k = third(i, block);
      boolean first =
          i != j
              && i != k
              && j != k
              && (i < j || find(j, i, k) < 0)
              && (i < k || find(k, i, j) < 0);
      count += first ? 1 : 0;
    }
    return count;
  }

  /** The width in which the numbers are held. */
  public Precision precision() {
    return doubles.length == 0 ? Precision.F32 : Precision.F64;
  }

  public int slabSize(int i) {
    return keys[i].length;
  }

  /** Camera j of a block of slab i. */
  public int second(int i, int block) {
    return camera(i, keys[i][block] >>> 16);
  }

  /** Camera k of a block of slab i. */
  public int third(int i, int block) {
    return camera(i, keys[i][block] & 0xffff);
  }

  /** Looks up the cameras j and k of a run of blocks of slab i in a table over all cameras. */
  public void lookUp(int i, int first, int count, int[] table, int[] seconds, int[] thirds) {
    int[] slab = keys[i];
    int[] cameras = partners == null ? null : partners[i];
    for (int block = 0; block < count; block++) {
      int j = slab[first + block] >>> 16;
      int k = slab[first + block] & 0xffff;
      seconds[block] = table[cameras == null ? j : cameras[j]];
      thirds[block] = table[cameras == null ? k : cameras[k]];
    }
  }

  private int camera(int i, int name) {
    return partners == null ? name : partners[i][name];
  }

  /**
   * The cameras that occur as j or k in slab i, in ascending order. Shared, so not to be changed.
   */
  public int[] neighbours(int i) {
    AtomicReferenceArray<int @Nullable []> known = neighbours;
    if (known == null) {
      known = new AtomicReferenceArray<>(keys.length);
      neighbours = known;
    }
    int[] cameras = known.get(i);
    if (cameras == null) {
      cameras = neighbours(keys[i], keys.length);
      for (int at = 0; at < cameras.length; at++) {
        cameras[at] = camera(i, cameras[at]);
      }
      known.set(i, cameras);
    }
    return cameras;
  }

  static int[] neighbours(int[] slab, int cameraCount) {
    if (cameraCount > 64 * slab.length) {
      return Arrays.stream(slab)
          .flatMap(key -> IntStream.of(key >>> 16, key & 0xffff))
          .sorted()
          .distinct()
          .toArray();
    }
    boolean[] seen = new boolean[cameraCount];
    for (int key : slab) {
      seen[key >>> 16] = true;
      seen[key & 0xffff] = true;
    }
    int[] cameras = new int[Math.min(cameraCount, 2 * slab.length)];
    int count = 0;
    for (int camera = 0; camera < cameraCount; camera++) {
      if (seen[camera]) {
        cameras[count++] = camera;
      }
    }
    return Arrays.copyOf(cameras, count);
  }

  /** The number in slab i of block ijk or ikj, or a negative number if it is missing. */
  public int find(int i, int j, int k) {
    return Arrays.binarySearch(keys[i], key(partners, i, j, k));
  }

  /** Copies out the 27 numbers of a block of slab i. */
  public void read(int i, int block, double[] out) {
    read(i, block, 1, out);
  }

  /** The same for a run of blocks. */
  public void read(int i, int first, int count, double[] out) {
    Panels layout = panels[i];
    if (precision() == Precision.F64) {
      System.arraycopy(doubles[i], Trifocal.SIZE * first, out, 0, Trifocal.SIZE * count);
    } else if (layout == null) {
      float[] slab = singles[i];
      for (int at = 0; at < Trifocal.SIZE * count; at++) {
        out[at] = slab[Trifocal.SIZE * first + at];
      }
    } else {
      float[] slab = singles[i];
      for (int block = 0; block < count; block++) {
        int start = layout.start(first + block);
        for (int e = 0; e < Trifocal.SIZE; e++) {
          out[Trifocal.SIZE * block + e] = slab[start + Panels.LANES * e];
        }
      }
    }
  }

  /** The tensor, held in no more than a precision. */
  public BlockTensor narrowed(Precision precision, Workers workers) {
    if (precision == Precision.F64 || precision() == precision) {
      return this;
    }
    BlockTensor narrow =
        new BlockTensor(
            keys, partners, new float[keys.length][], new double[0][], new Panels[keys.length]);
    workers.forEach(keys.length, i -> narrow.round(i, doubles[i]));
    return narrow;
  }

  private void round(int i, double[] values) {
    Panels layout = Panels.of(keys[i], keys.length);
    float[] slab =
        new float[layout == null ? values.length : Math.multiplyExact(Panels.SIZE, layout.count())];
    if (layout == null) {
      for (int at = 0; at < slab.length; at++) {
        slab[at] = (float) values[at];
      }
    } else {
      for (int block = 0; block < keys[i].length; block++) {
        for (int e = 0; e < Trifocal.SIZE; e++) {
          slab[layout.start(block) + Panels.LANES * e] = (float) values[Trifocal.SIZE * block + e];
        }
      }
    }
    panels[i] = layout;
    singles[i] = slab;
  }

  static int start(@Nullable Panels layout, int block) {
    return layout == null ? Trifocal.SIZE * block : layout.start(block);
  }

  static int stride(@Nullable Panels layout) {
    return layout == null ? 1 : Panels.LANES;
  }

  /** The layout of {@link #singleSlab}, or null where it is simply block after block. */
  public @Nullable Panels panels(int i) {
    return panels[i];
  }

  public long panelCount() {
    return Arrays.stream(panels).mapToLong(layout -> layout == null ? 0 : layout.count()).sum();
  }

  /** The observed block that is named by i, j and k, with {@code j <= k}. */
  public double[] block(int[] name) {
    double[] block = new double[Trifocal.SIZE];
    read(name[0], find(name[0], name[1], name[2]), block);
    return block;
  }

  /**
   * Slab i of a single-precision tensor, as its {@link #panels} say. Shared, so not to be changed.
   */
  public float[] singleSlab(int i) {
    return singles[i];
  }

  /** Slab i of a double-precision tensor, block after block. Shared, so not to be changed. */
  public double[] doubleSlab(int i) {
    return doubles[i];
  }

  /** Where a block's first entry is in its slab. */
  public int start(int i, int block) {
    return start(panels[i], block);
  }
}
