package dev.trisync.internal.format.file;

import dev.trisync.Precision;
import dev.trisync.internal.Workers;
import dev.trisync.internal.blocks.BlockAssembler;
import dev.trisync.internal.job.Job;
import java.nio.file.Path;

/** Prepares the assembly of a file's blocks, once it is known that they fit. */
public final class BlockLayout {
  private BlockLayout() {}

  /** Fails if this many blocks are none, past the limit, or more than the heap holds. */
  public static void checkCount(Path file, long blocks, Precision precision, Job job) {
    if (blocks == 0) {
      throw FileFailures.bad(file, "holds no blocks");
    } else if (blocks > Limits.BLOCKS) {
      throw FileFailures.bad(
          file, "%d blocks are more than the limit of %d", blocks, Limits.BLOCKS);
    }
    job.requireHeap(
        BlockAssembler.bytesFor(blocks, precision),
        file + ", with " + blocks + " blocks,",
        FileFailures.MORE_MEMORY + (precision == Precision.F64 ? " or use `precision=F32`" : ""));
  }

  /** The assembler for indices in range, with as many cameras as they imply. */
  public static BlockAssembler assembler(int[] indices, Precision precision, Workers workers) {
    int largest = -1;
    for (int index : indices) {
      largest = Math.max(largest, index);
    }
    return new BlockAssembler(largest + 1, indices, precision, workers);
  }
}
