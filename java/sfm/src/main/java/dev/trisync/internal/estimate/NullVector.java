package dev.trisync.internal.estimate;

import dev.trisync.internal.geometry.Svd;
import org.ejml.data.DMatrixRMaj;

/** Homogeneous linear equations, gathered as their normal matrix so that any number is cheap. */
final class NullVector {
  /** The gap by which a solution stands clear of the noise. */
  static final double CLEAR_GAP = 4;

  private final DMatrixRMaj normal;

  NullVector(int unknowns) {
    normal = new DMatrixRMaj(unknowns, unknowns);
  }

  void add(double[] equation) {
    for (int row = 0; row < equation.length; row++) {
      for (int column = 0; column < equation.length; column++) {
        normal.data[equation.length * row + column] += equation[row] * equation[column];
      }
    }
  }

  /** Its last right vector is the solution, and its values are the equations' squared ones. */
  Svd solve() {
    return Svd.of(normal.copy());
  }

  /** Whether the next best solution is worse by a factor, and by more than rounding. */
  static boolean isUnique(Svd solved, double leastGap) {
    double[] values = solved.values();
    double nextBest = values[values.length - 2];
    return nextBest >= leastGap * values[values.length - 1] && nextBest > 1e-12 * values[0];
  }
}
