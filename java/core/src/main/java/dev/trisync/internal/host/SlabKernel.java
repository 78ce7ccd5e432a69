package dev.trisync.internal.host;

import dev.trisync.internal.backend.Sweep;
import dev.trisync.internal.blocks.BlockTensor;

/** The inner loop of a {@link Sweep}: the blocks of one slab. One thread's. */
interface SlabKernel {
  /** Reads the slab's views, and adds to its gradients, springs and statistics. */
  void run(Sweep sweep, BlockTensor blocks, Slab slab);
}
