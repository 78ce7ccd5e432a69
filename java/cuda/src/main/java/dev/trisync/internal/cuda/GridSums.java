package dev.trisync.internal.cuda;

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

  /** The same from some term on, for a grid of so many thread blocks. */
  CUdeviceptr partials(int term, int blocks) {
    return partials.withByteOffset((long) Double.BYTES * term * blocks);
  }

  /** Queues the first sums over such a grid, and returns where they will be. */
  JobStream.Range add(JobStream stream, int count, int blocks) {
    stream.launch(Kernel.SUM_PARTIALS, count, partials, results, blocks);
    return JobStream.Range.ofDoubles(results, count);
  }

  /** All the sums, then the counters. */
  ByteBuffer finish(JobStream stream, int blocks) {
    return stream.download(add(stream, terms, blocks).from(), resultBytes);
  }

  static ScaleSums readScales(ByteBuffer sums) {
    return new ScaleSums(
        sums.getDouble(), sums.getDouble(), sums.getDouble(), sums.getDouble(), sums.getDouble());
  }
}
