package dev.trisync.internal.sync;

import dev.trisync.Projection;
import dev.trisync.SyncOptions;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.blocks.BlockTensor;
import org.jspecify.annotations.Nullable;

/** The state of Algorithm 2 on a backend: the scaled, completed tensor in one form or another. */
public interface Iterate {
  /** Adds the memory of the form that the options' projection needs to a plan. */
  static Iterate plan(MemoryPlan plan, BlockTensor blocks, SyncOptions options) {
    return options.projection() == Projection.STREAMING
        ? new StreamingIterate(plan, blocks, options, false)
        : new DenseIterate(plan, blocks, options);
  }

  /**
   * Sets the first scales and missing blocks.
   *
   * @param seed stacked cameras that give them, or null for equal scales
   * @param cameras receives the seed or, from a cold start, the one-shot cameras of Proposition 2
   */
  void start(Workspace workspace, double @Nullable [] seed, Matrix cameras);

  /** Projects the tensor onto low rank, and returns the 3n x 4 cameras of that projection. */
  Matrix project(Workspace workspace);

  /** Fits each measured block's scale to the projection, and takes the missing blocks from it. */
  Trace.Step rescaleAndImpute(Workspace workspace);
}
