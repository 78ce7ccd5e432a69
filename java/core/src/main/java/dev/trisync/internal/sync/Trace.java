package dev.trisync.internal.sync;

import dev.trisync.StopReason;
import java.io.Serializable;
import java.util.List;

/**
 * How a run of Algorithm 2 went.
 *
 * @param secondsPerIteration the median time of the loop's body
 */
public record Trace(List<Step> steps, StopReason stopReason, double secondsPerIteration)
    implements Serializable {

  /** Of cameras that Algorithm 2 had no part in. */
  public static final Trace NONE = new Trace(List.of(), StopReason.CONVERGED, 0);

  /**
   * One iteration.
   *
   * @param residual the typical sine of the angle between a measured block and its low-rank block
   * @param change about how far the iteration turned the low-rank blocks, in radians
   * @param scaleVariance the variance of the blocks' scales, over their squared mean
   */
  public record Step(double residual, double change, double scaleVariance)
      implements Serializable {}
}
