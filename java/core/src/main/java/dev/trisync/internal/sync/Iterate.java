package dev.trisync.internal.sync;

import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.Workspace;
import org.jspecify.annotations.Nullable;

/** The state of Algorithm 2 on a backend: the scaled, completed tensor in one form or another. */
interface Iterate {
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
