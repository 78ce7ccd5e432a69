package dev.trisync;

import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.internal.Workers;
import dev.trisync.internal.blocks.BlockAssembler;
import dev.trisync.internal.blocks.BlockTensors;
import dev.trisync.internal.geometry.Trifocal;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Measured trifocal blocks, each with its own unknown scale. Immutable, safe from any thread, and
 * not to be implemented.
 *
 * <p>Block ijk is 27 numbers. Number {@code 9 w + 3 q + r} is {@code (-1)^w} times the determinant
 * of camera i without its row w, row q of camera j and row r of camera k. Block ikj follows from
 * it. Zero blocks count as missing, and repeated ones are averaged. A positive scale means that the
 * scene lies in front of the cameras; a minority of the scales may be negative.
 */
public interface Blocks extends Serializable {
  /** The number of cameras, measured or not. */
  int cameraCount();

  /** The number of blocks, with ijk and ikj counted as one. */
  long blockCount();

  /**
   * Copies blocks from flat arrays.
   *
   * @param indices i, j and k of each block in turn
   * @param values the 27 numbers of each block in turn
   * @throws TrisyncException if the lengths differ, an index is out of range or a number is not
   *     finite
   */
  static Blocks of(int cameraCount, int[] indices, double[] values) {
    return BlockTensors.of(cameraCount, indices, values.length, at -> values[at], Precision.F64);
  }

  /** As {@link #of(int, int[], double[])}, in half the memory. */
  static Blocks of(int cameraCount, int[] indices, float[] values) {
    return BlockTensors.of(cameraCount, indices, values.length, at -> values[at], Precision.F32);
  }

  /** Collects blocks one at a time. */
  static Builder builder(int cameraCount) {
    return new Builder(cameraCount);
  }

  /** The block of three 3x4 camera matrices, each 12 numbers in row-major order. */
  static double[] trifocal(double[] first, double[] second, double[] third) {
    checkInput(
        first.length == 12 && second.length == 12 && third.length == 12,
        "a camera matrix has 12 numbers");
    return Trifocal.block(first, second, third);
  }

  /** Collects blocks one at a time. For one thread. */
  final class Builder {
    private static final int MOST_BLOCKS = (Integer.MAX_VALUE - 8) / 3;

    private final int cameraCount;
    private int[] indices = new int[3];
    private final List<double[]> values = new ArrayList<>();
    private int count;

    private Builder(int cameraCount) {
      this.cameraCount = cameraCount;
    }

    /** Adds a copy of block ijk. */
    public Builder add(int i, int j, int k, double[] block) {
      checkInput(
          block.length == Trifocal.SIZE, "block %d has %d numbers, not 27", count, block.length);
      checkInput(count < MOST_BLOCKS, "there can be at most %d blocks", MOST_BLOCKS);
      if (3 * count == indices.length) {
        indices = Arrays.copyOf(indices, 3 * Math.min(MOST_BLOCKS, 2 * count));
      }
      System.arraycopy(new int[] {i, j, k}, 0, indices, 3 * count++, 3);
      values.add(block.clone());
      return this;
    }

    /** The blocks so far. Fails as {@link Blocks#of(int, int[], double[])} does. */
    public Blocks build() {
      BlockAssembler assembler =
          new BlockAssembler(
              cameraCount, Arrays.copyOf(indices, 3 * count), Precision.F64, Workers.SERIAL);
      for (int block = 0; block < count; block++) {
        assembler.put(block, values.get(block), 0);
      }
      return assembler.build();
    }
  }
}
