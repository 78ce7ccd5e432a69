package dev.trisync.internal.cuda;

import static dev.trisync.internal.geometry.Trifocal.SIZE;

import dev.trisync.Precision;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.ScaleSums;
import dev.trisync.internal.blocks.BlockTensor;
import java.nio.ByteBuffer;
import jcuda.driver.CUdeviceptr;

/**
 * The passes over the dense tensor, with a byte for each block that says whether it is observed.
 */
final class DenseTensor {
  /** Blocks go up in batches: all of them beside the tensor would take half as much again. */
  private static final int MOST_PER_BATCH = 1 << 18;

  private static final int TRIPLET_BYTES = 3 * Short.BYTES;

  private final BlockTensor blocks;
  private final Precision precision;
  private final Regions regions;
  private final int n;
  private final int batchSize;
  private final CUdeviceptr batchValues;
  private final CUdeviceptr batchTriplets;
  private final CUdeviceptr observed;

  /** The thread blocks that share a slab. */
  private final int gridWidth;

  private final GridSums sums;

  DenseTensor(BlockTensor blocks, Precision precision, Regions regions, Allocator memory) {
    this.blocks = blocks;
    this.precision = precision;
    this.regions = regions;
    n = blocks.cameraCount();
    batchSize = (int) Math.min(MOST_PER_BATCH, blocks.blockCount());
    batchValues = memory.take((long) batchSize * SIZE * Numbers.width(precision));
    batchTriplets = memory.take((long) batchSize * TRIPLET_BYTES);
    observed = memory.take((long) n * n * n);
    gridWidth = Math.min(Kernel.blocksFor(3L * n * n), (Kernel.MOST_BLOCKS + n - 1) / n);
    sums = new GridSums(memory, GridSums.SCALE_TERMS, gridWidth * n, 0);
  }

  void scatter(JobStream stream, double missingScale, Matrix tensor) {
    CUdeviceptr entries = entriesOf(tensor);
    if (missingScale == 0) {
      stream.zero(entries, tensor.size() * Numbers.width(precision));
    } else {
      stream.launch(Kernel.SKEW_SLICES, precision, gridWidth, n, entries, missingScale, n);
    }
    stream.zero(observed, (long) n * n * n);

    double[] block = new double[SIZE];
    int i = 0;
    int place = 0;
    for (long left = blocks.blockCount(); left > 0; left -= batchSize) {
      int count = (int) Math.min(batchSize, left);
      Numbers values = Numbers.allocate(precision, (long) SIZE * count);
      ByteBuffer triplets = JobStream.buffer((long) TRIPLET_BYTES * count);
      for (int at = 0; at < count; at++, place++) {
        for (; place == blocks.slabSize(i); i++) {
          place = 0;
        }
        triplets.putShort((short) i);
        triplets.putShort((short) blocks.second(i, place)).putShort((short) blocks.third(i, place));
        blocks.read(i, place, block);
        for (int entry = 0; entry < SIZE; entry++) {
          values.set(3 * (entry / 3 * count + at) + entry % 3, block[entry]);
        }
      }
      stream.upload(values.bytes(), batchValues);
      stream.upload(triplets, batchTriplets);
      int grid = Kernel.blocksFor(3L * count);
      stream.launch(
          Kernel.SCATTER_BLOCKS,
          precision,
          grid,
          1,
          batchValues,
          batchTriplets,
          entries,
          observed,
          count,
          n);
    }
  }

  ScaleSums rescaleAndImpute(JobStream stream, Matrix planes, Matrix cameras, Matrix tensor) {
    planes.requireShape(cameras.rows(), 9 * n * n);
    cameras.requireShape(planes.rows(), 3 * n);
    stream.launch(
        Kernel.RESCALE_IMPUTE,
        precision,
        gridWidth,
        n,
        entriesOf(tensor),
        observed,
        regions.byRows(planes),
        regions.byRows(cameras),
        sums.partials,
        n,
        planes.rows(),
        planes.rowStride(),
        cameras.rowStride());
    return GridSums.readScales(sums.finish(stream, gridWidth * n));
  }

  private CUdeviceptr entriesOf(Matrix tensor) {
    tensor.requireShape(3 * n, 9 * n * n);
    return regions.whole(tensor);
  }
}
