package dev.trisync.internal.geometry;

import dev.trisync.internal.FlatArrays;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;

/** Homogeneous linear equations, gathered as their normal matrix so that any number is cheap. */
public final class NullVector {
  /** The least factor by which the next best solution must be worse. */
  private static final double CLEAR_GAP = 4;

  private static final double ROUNDING = 1e-15;

  private final DMatrixRMaj normal;

  public NullVector(int unknowns) {
    normal = new DMatrixRMaj(unknowns, unknowns);
  }

  public void add(double[] equation) {
    add(equation, 0, 1);
  }

  /** Adds the equation that starts at some place, with a weight on its square. */
  public void add(double[] equations, int at, double weight) {
    int size = normal.numRows;
    for (int row = 0; row < size; row++) {
      double factor = weight * equations[at + row];
      for (int column = 0; column < size; column++) {
        normal.data[size * row + column] += factor * equations[at + column];
      }
    }
  }

  /** The best solution alone, by inverse iteration. */
  public double[] least() {
    int size = normal.numRows;
    double[] factor = normal.data.clone();
    double floor = 1e-14 * CommonOps_DDRM.trace(normal);
    double[] x = new double[size];
    for (int at = 0; at < size; at++) {
      factor[(size + 1) * at] += floor;
      x[at] = 1.0 / (1 + at);
    }
    boolean factored = Cholesky.factor(factor, size);
    for (int round = 0; round < 8 && factored; round++) {
      Cholesky.solve(factor, size, x, 0);
      double inverse = 1 / Math.sqrt(FlatArrays.dot(x, x));
      Arrays.setAll(x, at -> inverse * x[at]);
    }
    return x;
  }

  /** Its last right vector is the solution, and its values are the equations' squared ones. */
  public Svd solve() {
    return Svd.of(normal.copy());
  }

  /**
   * Whether one solution stands clear. If there are many, noise lifts all their values from zero,
   * and the widest gap in the spectrum lies above them.
   */
  public static boolean isUnique(Svd solved) {
    double[] values = solved.values();
    int last = values.length - 1;
    double gap = values[last - 1] / Math.max(values[last], ROUNDING * values[0]);
    return gap > CLEAR_GAP
        && IntStream.range(1, last).allMatch(at -> values[at - 1] / values[at] < gap);
  }
}
