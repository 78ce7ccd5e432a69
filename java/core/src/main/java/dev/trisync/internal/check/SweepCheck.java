package dev.trisync.internal.check;

import dev.trisync.Precision;
import dev.trisync.internal.FlatArrays;
import dev.trisync.internal.Loss;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Sweep;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.blocks.BlockTensors;
import dev.trisync.internal.host.HostBackend;
import dev.trisync.internal.job.DeviceMismatch;

/**
 * Checks where a GPU's streaming passes have ended, on a sample of the blocks and on those of one
 * camera.
 */
public final class SweepCheck {
  /**
   * A sample's residual may differ from the whole's by this factor, beside single precision's
   * rounding.
   */
  private static final double RESIDUAL_RATIO = 3;

  private static final double ROUNDING = 1e-3;

  /**
   * The host weighs the blocks a little otherwise. So a camera may be off by this many variances of
   * one block, which is a few deviations of its own.
   */
  private static final double VARIANCES = 50;

  private SweepCheck() {}

  /**
   * Fails with a {@link DeviceMismatch} unless some stacked cameras fit as well as was claimed.
   *
   * @param settled whether the claim is that of a loop that has converged
   */
  public static void requireResidual(
      BlockTensor blocks, double[] cameras, double claimed, boolean settled) {
    double[] squares = Sweep.sampleSquaredSines(blocks, cameras);
    double sharpness = Sweep.robust(squares).sharpness();
    double misfit = 0;
    double weights = 0;
    for (double square : squares) {
      double weight = Loss.gemanMcClure(sharpness * square);
      misfit += Double.isNaN(square) ? 0 : weight * square;
      weights += Double.isNaN(square) ? 0 : weight;
    }
    double residual = Math.sqrt(misfit / weights);
    DeviceMismatch.unless(
        residual <= RESIDUAL_RATIO * claimed + ROUNDING
            && (!settled || claimed <= RESIDUAL_RATIO * residual + ROUNDING),
        "the residual of the blocks");
  }

  /**
   * Likewise unless one camera is as near its best as the last change of a step says of them all.
   */
  public static void requireStationary(
      BlockTensor blocks, double[] cameras, double change, double residual, Workers workers) {
    int camera = blocks.cameraCount() / 2;
    BlockTensor own = BlockTensors.around(blocks, camera, workers);
    MemoryPlan plan = new MemoryPlan(Precision.F64);
    plan.stream(own);
    Matrix stack = plan.small(3 * blocks.cameraCount(), 4);
    Matrix gradient = plan.small(stack.rows(), 4);
    Matrix direction = plan.small(stack.rows(), 4);
    try (Backend host = HostBackend.reference();
        Workspace workspace = host.open(plan, workers)) {
      workspace.upload(cameras, stack);
      workspace.sweep(Sweep.first(blocks, cameras), stack, gradient, direction);
      double slope =
          FlatArrays.dot(
              workspace.download(gradient),
              workspace.download(direction),
              12 * camera,
              12 * (camera + 1));
      double claimed = change * change * (double) blocks.blockCount();
      DeviceMismatch.unless(
          slope <= 4 * claimed + VARIANCES * Math.pow(residual + ROUNDING, 2),
          "the synchronized cameras");
    }
  }
}
