package dev.trisync.jmh;

import java.util.function.ToDoubleFunction;
import jdk.incubator.vector.FloatVector;
import jdk.incubator.vector.VectorOperators;
import jdk.incubator.vector.VectorSpecies;

/** Sums squares as fast as memory delivers them: on the widest vectors, in four streams. */
final class VectorRead implements ToDoubleFunction<float[]> {
  private static final VectorSpecies<Float> LANES = FloatVector.SPECIES_PREFERRED;

  @Override
  public double applyAsDouble(float[] values) {
    int quarter = LANES.loopBound(values.length / 4);
    FloatVector a = FloatVector.zero(LANES);
    FloatVector b = a;
    FloatVector c = a;
    FloatVector d = a;
    for (int at = 0; at < quarter; at += LANES.length()) {
      a = plusSquares(a, values, at);
      b = plusSquares(b, values, at + quarter);
      c = plusSquares(c, values, at + 2 * quarter);
      d = plusSquares(d, values, at + 3 * quarter);
    }
    double sum = a.add(b).add(c).add(d).reduceLanes(VectorOperators.ADD);
    for (int at = 4 * quarter; at < values.length; at++) {
      sum += values[at] * values[at];
    }
    return sum;
  }

  private static FloatVector plusSquares(FloatVector sum, float[] values, int at) {
    FloatVector loaded = FloatVector.fromArray(LANES, values, at);
    return loaded.fma(loaded, sum);
  }
}
