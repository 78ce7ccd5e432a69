package dev.trisync.internal.cuda;

import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.ScaleSums;
import dev.trisync.internal.backend.Sweep;
import java.nio.ByteBuffer;
import java.util.Arrays;
import jcuda.driver.CUdeviceptr;

/** A {@link Sweep} over resident blocks, with one wait. */
final class StreamingPass {
  private static final int SLOPES = 2;

  private final DeviceBlocks blocks;
  private final Regions regions;
  private final GridSums sums;

  StreamingPass(DeviceBlocks blocks, Regions regions, Allocator memory) {
    this.blocks = blocks;
    this.regions = regions;
    sums =
        new GridSums(memory, GridSums.SCALE_TERMS + SLOPES, blocks.layout.chunkCount(), Sweep.BINS);
  }

  Sweep.Sloped run(
      JobStream stream,
      Sweep sweep,
      Matrix cameras,
      Matrix gradient,
      Matrix direction,
      Matrix lastDirection) {
    int n = blocks.tensor.cameraCount();
    int chunks = blocks.layout.chunkCount();
    stream.launchOver(Kernel.SWEEP_FRAMES, n, stack(cameras), blocks.frames, sums.counters(), n);
    if (chunks > 0) {
      stream.launch(
          Kernel.SWEEP_BLOCKS,
          blocks.precision,
          chunks,
          1,
          blocks.struct,
          stack(cameras),
          sums.partials,
          sums.counters(),
          sweep.sharpness(),
          sweep.unitScales() ? 1 : 0);
    }
    stream.launch(
        Kernel.SWEEP_CAMERAS,
        blocks.precision,
        Kernel.blocksFor((long) Kernel.WARP * n),
        1,
        blocks.struct,
        stack(gradient),
        stack(direction));
    if (chunks > 0) {
      stream.launch(
          Kernel.INNER_PRODUCTS,
          chunks,
          stack(gradient),
          stack(direction),
          stack(lastDirection),
          sums.partials(GridSums.SCALE_TERMS, chunks),
          12 * n);
    }
    ByteBuffer results = sums.finish(stream, chunks);
    ScaleSums scales = GridSums.readScales(results);
    double slope = results.getDouble();
    double lastSlope = results.getDouble();
    long[] histogram = new long[Sweep.BINS];
    Arrays.setAll(histogram, bin -> results.getLong());
    return new Sweep.Sloped(new Sweep.Sums(scales, histogram), slope, lastSlope);
  }

  private CUdeviceptr stack(Matrix matrix) {
    matrix.requireShape(3 * blocks.tensor.cameraCount(), 4);
    return regions.byRows(matrix);
  }
}
