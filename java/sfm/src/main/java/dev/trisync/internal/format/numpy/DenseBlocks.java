package dev.trisync.internal.format.numpy;

import dev.trisync.Precision;
import dev.trisync.internal.blocks.BlockAssembler;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.format.file.BlockLayout;
import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.geometry.Trifocal;
import dev.trisync.internal.job.Job;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.BitSet;

/**
 * The 3n x 3n x 3n tensor as one NumPy array. One pass finds the blocks that are not zero and
 * another stores them; each holds only a few layers, of n x n blocks, at a time.
 */
final class DenseBlocks {

  private final NumpyArray array;
  private final int n;

  private DenseBlocks(NumpyArray array, int n) {
    this.array = array;
    this.n = n;
  }

  static BlockTensor read(Path file, NumpyArray array, Precision precision, Job job) {
    long side = array.shape().isEmpty() ? 0 : array.shape().get(0);
    if (side == 0 || side % 3 != 0 || !array.hasRows(side, side)) {
      throw array.error(
          "has the shape "
              + array.shapeText()
              + ", expected (3n, 3n, 3n); a list of blocks goes in an .npz file as 'indices' and 'blocks'");
    }
    job.requireHeap(
        3 * side * side * (Double.BYTES + array.type().size()),
        "a layer of " + file,
        FileFailures.MORE_MEMORY);
    return new DenseBlocks(array, (int) side / 3).assemble(file, precision, job);
  }

  private BlockTensor assemble(Path file, Precision precision, Job job) {
    BitSet[] observed = new BitSet[n];
    NumpyScan.run(
        array.inStoredOrder(),
        3,
        job.workers(),
        (first, rows, layer) -> observed[first / 3] = findObserved(first / 3, layer));
    BlockLayout.checkCount(
        file, Arrays.stream(observed).mapToLong(BitSet::cardinality).sum(), precision, job);
    int[] firstBlock = new int[n + 1];
    for (int outer = 0; outer < n; outer++) {
      firstBlock[outer + 1] = firstBlock[outer] + observed[outer].cardinality();
    }
    int[] indices = new int[3 * firstBlock[n]];
    job.workers()
        .forEach(
            n,
            outer -> {
              int at = 3 * firstBlock[outer];
              for (int cell : observed[outer].stream().toArray()) {
                System.arraycopy(cameras(outer, cell), 0, indices, at, 3);
                at += 3;
              }
            });
    BlockAssembler assembler = new BlockAssembler(n, indices, precision, job.workers());
    NumpyScan.run(
        array.inStoredOrder(),
        3,
        job.workers(),
        (first, rows, layer) -> {
          double[] values = new double[Trifocal.SIZE];
          int block = firstBlock[first / 3];
          for (int cell : observed[first / 3].stream().toArray()) {
            gather(layer, cell, values);
            assembler.put(block++, values, 0);
          }
        });
    return assembler.build();
  }

  private BitSet findObserved(int outer, double[] layer) {
    BitSet observed = new BitSet(n * n);
    double[] values = new double[Trifocal.SIZE];
    for (int cell = 0; cell < n * n; cell++) {
      gather(layer, cell, values);
      boolean zero = true;
      for (double value : values) {
        if (!Double.isFinite(value)) {
          throw array.error(
              "block "
                  + Arrays.toString(cameras(outer, cell))
                  + " holds "
                  + value
                  + "; a missing block is all zeros");
        }
        zero &= value == 0;
      }
      observed.set(cell, !zero);
    }
    return observed;
  }

  /** The i, j and k of a cell of a layer. */
  private int[] cameras(int outer, int cell) {
    return array.fortran()
        ? new int[] {cell % n, cell / n, outer}
        : new int[] {outer, cell / n, cell % n};
  }

  private void gather(double[] layer, int cell, double[] values) {
    int side = 3 * n;
    int corner = 3 * (cell / n * side + cell % n);
    int strideW = array.fortran() ? 1 : side * side;
    int strideR = array.fortran() ? side * side : 1;
    for (int w = 0; w < 3; w++) {
      for (int q = 0; q < 3; q++) {
        for (int r = 0; r < 3; r++) {
          values[9 * w + 3 * q + r] = layer[corner + w * strideW + q * side + r * strideR];
        }
      }
    }
  }
}
