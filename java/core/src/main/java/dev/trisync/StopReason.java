package dev.trisync;

/** Why Algorithm 2 stopped. Later releases may add reasons. */
public enum StopReason {
  /** The last step was small beside the residual. */
  CONVERGED,
  /** The iteration limit was reached. */
  ITERATION_LIMIT,
  /** The variance of the scales jumped; the result is the iterate from before the jump. */
  VARIANCE_JUMP
}
