package dev.trisync.internal.format.file;

import dev.trisync.Precision;
import dev.trisync.internal.Workers;
import dev.trisync.internal.blocks.BlockAssembler;
import dev.trisync.internal.blocks.BlockTensor;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * Trifocal blocks on their way to a file. They are made as they are written, and never all held.
 *
 * @param indices i, j and k of each block in turn
 * @param blocks the 27 numbers of each, in the same order and alike on every call
 */
public record BlockList(int[] indices, Supplier<Stream<double[]>> blocks) {
  public int size() {
    return indices.length / 3;
  }

  /** The tensor that reading the file would give. */
  public BlockTensor toTensor(Precision precision) {
    BlockAssembler assembler = BlockLayout.assembler(indices, precision, Workers.SERIAL);
    AtomicInteger next = new AtomicInteger();
    blocks.get().forEachOrdered(block -> assembler.put(next.getAndIncrement(), block, 0));
    return assembler.build();
  }
}
