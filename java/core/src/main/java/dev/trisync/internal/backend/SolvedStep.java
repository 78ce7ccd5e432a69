package dev.trisync.internal.backend;

import dev.trisync.internal.FlatArrays;

/**
 * The solution of some normal equations on a GPU.
 *
 * @param unknowns not finite if there is none
 * @param iterations of conjugate gradients
 */
public record SolvedStep(double[] unknowns, double[] rightSide, int iterations) {
  public double gain() {
    return FlatArrays.dot(unknowns, rightSide);
  }
}
