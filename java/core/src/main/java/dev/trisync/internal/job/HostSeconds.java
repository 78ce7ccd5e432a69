package dev.trisync.internal.job;

import dev.trisync.Projection;
import dev.trisync.SyncOptions;
import dev.trisync.internal.blocks.BlockTensor;

/**
 * About how long one core takes for the work that a GPU could take from it. The rates are rounded
 * down from measurements of the {@code cpu} backend, so that a doubt keeps a job on the CPU.
 */
public final class HostSeconds {
  private static final double PER_SWEPT_BLOCK = 2e-8;
  private static final double PER_DENSE_ENTRY = 4e-9;
  private static final double PER_IMAGE = 0.015;

  /** Most runs converge after about so many iterations. */
  private static final int USUAL_ITERATIONS = 15;

  private HostSeconds() {}

  public static double ofSynchronizing(BlockTensor blocks, SyncOptions options) {
    int iterations =
        options.tolerance() > 0
            ? Math.min(USUAL_ITERATIONS, options.iterations())
            : options.iterations();
    return options.projection() == Projection.STREAMING
        ? PER_SWEPT_BLOCK * (double) blocks.blockCount() * iterations
        : PER_DENSE_ENTRY * Math.pow(3.0 * blocks.cameraCount(), 3) * iterations;
  }

  /** The triplets and the adjustment, whose budgets are both set for each image. */
  public static double ofMatchedImages(int images) {
    return PER_IMAGE * images;
  }
}
