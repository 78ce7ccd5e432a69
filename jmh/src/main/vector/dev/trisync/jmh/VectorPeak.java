package dev.trisync.jmh;

import java.util.function.IntToDoubleFunction;
import jdk.incubator.vector.DoubleVector;
import jdk.incubator.vector.VectorSpecies;

/** Multiply-adds as fast as one core issues them: on four doubles, in ten independent chains. */
final class VectorPeak implements IntToDoubleFunction {
  private static final VectorSpecies<Double> FOUR = DoubleVector.SPECIES_256;

  /** Takes 80 operations a round. Every chain tends to 2, so the result tends to 20. */
  @Override
  public double applyAsDouble(int rounds) {
    DoubleVector half = DoubleVector.broadcast(FOUR, 0.5);
    DoubleVector one = DoubleVector.broadcast(FOUR, 1.0);
    DoubleVector a = one.add(1);
    DoubleVector b = one.add(2);
    DoubleVector c = one.add(3);
    DoubleVector d = one.add(4);
    DoubleVector e = one.add(5);
    DoubleVector f = one.add(6);
    DoubleVector g = one.add(7);
    DoubleVector h = one.add(8);
    DoubleVector i = one.add(9);
    DoubleVector j = one.add(10);
    for (int round = 0; round < rounds; round++) {
      a = a.fma(half, one);
      b = b.fma(half, one);
      c = c.fma(half, one);
      d = d.fma(half, one);
      e = e.fma(half, one);
      f = f.fma(half, one);
      g = g.fma(half, one);
      h = h.fma(half, one);
      i = i.fma(half, one);
      j = j.fma(half, one);
    }
    return a.add(b).add(c).add(d).add(e).add(f).add(g).add(h).add(i).add(j).lane(0);
  }
}
