package dev.trisync.internal.backend;

import dev.trisync.Precision;
import dev.trisync.StopReason;
import dev.trisync.internal.blocks.BlockTensor;

/**
 * A whole loop of {@link Sweep}s that a GPU runs without the host, beside those of other scenes.
 *
 * @param refines whether the loop is the refinement of calibrated poses, and not Algorithm 2
 * @param start stacked cameras; or to refine, each pose as the rows of its rotation and its centre,
 *     and then six curvatures for each
 * @param tolerance the loop ends once a step's change is at most this times the residual, plus
 *     {@code rounding}
 * @param settled if positive, Algorithm 2 also ends once its residual changes by at most this share
 */
public record SmallScene(
    BlockTensor blocks,
    Precision precision,
    boolean refines,
    double[] start,
    Sweep first,
    int mostSteps,
    double tolerance,
    double rounding,
    double settled) {

  /** The scene gets one thread block, so a larger one is better off with the whole card. */
  public static final int MOST_CAMERAS = 32;

  /** A launch cannot be cancelled, so it must be short. */
  private static final int MOST_STEPS = 500;

  /**
   * The end of a loop.
   *
   * @param cameras twelve numbers each, as in the start
   * @param scales those of the last sweep
   * @param trace for each step of Algorithm 2: the residual, the change and the scales' variance
   * @param seconds those of the whole launch, over its scenes
   */
  public record Result(
      double[] cameras, StopReason reason, ScaleSums scales, double[] trace, double seconds) {}

  public static boolean isSmall(BlockTensor blocks, int mostSteps) {
    return blocks.cameraCount() <= MOST_CAMERAS && mostSteps <= MOST_STEPS;
  }
}
