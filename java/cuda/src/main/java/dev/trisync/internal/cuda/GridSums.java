package dev.trisync.internal.cuda;

import dev.trisync.Precision;
import dev.trisync.internal.backend.ScaleSums;
import java.nio.ByteBuffer;
import jcuda.driver.CUdeviceptr;

/** Sums over a whole grid, and integer counters, which come down in one copy. */
final class GridSums {
  static final int SCALE_TERMS = 5;

  /** Where each thread block leaves its part of each sum. */
  final CUdeviceptr partials;

  private final CUdeviceptr results;
  private final int terms;
  private final int resultBytes;

  GridSums(Allocator memory, int terms, int mostBlocks, int counters) {
    this.terms = terms;
    resultBytes = Double.BYTES * terms + Long.BYTES * counters;
    partials = memory.take((long) Double.BYTES * terms * mostBlocks);
    results = memory.take(resultBytes);
  }

  CUdeviceptr counters() {
    return results.withByteOffset((long) Double.BYTES * terms);
  }

  /** The sums over a grid of so many thread blocks, then the counters. */
  ByteBuffer finish(JobStream stream, int blocks) {
    stream.launch(Kernel.SUM_PARTIALS, Precision.F64, terms, 1, partials, results, blocks);
    return stream.download(results, resultBytes);
  }

  static ScaleSums readScales(ByteBuffer sums) {
    return new ScaleSums(
        sums.getDouble(), sums.getDouble(), sums.getDouble(), sums.getDouble(), sums.getDouble());
  }
}
