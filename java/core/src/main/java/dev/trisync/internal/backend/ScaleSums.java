package dev.trisync.internal.backend;

/**
 * Sums over observed blocks. The scale of a block B of unit norm is {@code <B, L>}, where L is its
 * low-rank block.
 *
 * @param scales the sum of the scales' magnitudes
 * @param squares the sum of their squares
 * @param weights the sum of the blocks' weights, which in the dense tensor are {@code |L|^2}
 * @param misfit the weighted sum of the squared sines of the angles between B and L
 */
public record ScaleSums(
    double blocks, double scales, double squares, double weights, double misfit) {
  public static final ScaleSums ZERO = new ScaleSums(0, 0, 0, 0, 0);

  public ScaleSums plus(ScaleSums other) {
    return new ScaleSums(
        blocks + other.blocks,
        scales + other.scales,
        squares + other.squares,
        weights + other.weights,
        misfit + other.misfit);
  }

  /** The root mean square of the scales. */
  public double typicalScale() {
    return Math.sqrt(squares / blocks);
  }

  /** The variance of the scales, over their squared mean. */
  public double relativeVariance() {
    return Math.max(0, blocks * squares / (scales * scales) - 1);
  }

  /**
   * The size of a step, in the units of {@link #residual}, that noise alone would give some
   * cameras. A block of calibrated cameras has 11 degrees of freedom, and its triplet has three
   * blocks.
   */
  public double uncertainty(int cameraCount) {
    return residual() * Math.sqrt(6.0 * cameraCount / (11 * blocks / 3));
  }

  /** The typical sine of the angle between a block and its low-rank block. */
  public double residual() {
    return Math.sqrt(misfit / weights);
  }
}
