package dev.trisync.internal.solver;

import static dev.trisync.internal.solver.NormalEquations.AREA;
import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.internal.geometry.Measurements;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Cholesky factorization within the envelope of a reverse Cuthill-McKee order. EJML's sparse one
 * has no ordering, and so fills in completely on a sequence whose images are not in order.
 */
final class EnvelopeCholesky implements LinearSolver {
  private final BlockPattern pattern;

  /** Each block row's place in the order. */
  private final int[] places;

  /** For each place, the first place that its row reaches. */
  private final int[] firsts;

  EnvelopeCholesky(BlockPattern pattern) {
    this.pattern = pattern;
    places = Measurements.renaming(pattern.size(), order(pattern));
    firsts = IntStream.range(0, pattern.size()).toArray();
    for (int row = 0; row < pattern.size(); row++) {
      for (int block = pattern.starts[row]; block < pattern.starts[row + 1]; block++) {
        int later = Math.max(places[row], places[pattern.columns[block]]);
        firsts[later] =
            Math.min(firsts[later], Math.min(places[row], places[pattern.columns[block]]));
      }
    }
  }

  /** Breadth first from a far end. Unknowns that touch most others, such as a lens, go last. */
  private static int[] order(BlockPattern pattern) {
    int size = pattern.size();
    BitSet[] adjacent = new BitSet[size];
    Arrays.setAll(adjacent, row -> new BitSet());
    for (int row = 0; row < size; row++) {
      for (int block = pattern.starts[row]; block < pattern.starts[row + 1]; block++) {
        adjacent[row].set(pattern.columns[block]);
        adjacent[pattern.columns[block]].set(row);
      }
    }
    List<Integer> order = new ArrayList<>();
    BitSet seen = new BitSet();
    IntStream.range(0, size)
        .filter(row -> adjacent[row].cardinality() > size / 2)
        .forEach(seen::set);
    seen.stream().forEach(order::add);
    for (int start = seen.nextClearBit(0); start < size; start = seen.nextClearBit(start)) {
      List<Integer> trial = visit(start, adjacent, (BitSet) seen.clone());
      order.addAll(visit(trial.get(trial.size() - 1), adjacent, seen));
    }
    return IntStream.range(0, size).map(place -> order.get(size - 1 - place)).toArray();
  }

  private static List<Integer> visit(int start, BitSet[] adjacent, BitSet seen) {
    List<Integer> visited = new ArrayList<>(List.of(start));
    seen.set(start);
    for (int next = 0; next < visited.size(); next++) {
      BitSet fresh = (BitSet) adjacent[visited.get(next)].clone();
      fresh.andNot(seen);
      seen.or(fresh);
      fresh.stream()
          .boxed()
          .sorted(Comparator.comparingInt(row -> adjacent[row].cardinality()))
          .forEach(visited::add);
    }
    return visited;
  }

  /** About the multiply-adds of one factorization. */
  double work() {
    return IntStream.range(0, firsts.length)
        .mapToDouble(place -> AREA * BLOCK / 2.0 * Math.pow(place - firsts[place] + 1, 2))
        .sum();
  }

  private int first(int row) {
    return BLOCK * firsts[row / BLOCK];
  }

  @Override
  public double @Nullable [] solve(NormalEquations equations, double damping) {
    double[][] rows = gather(equations, damping);
    double[] x = new double[rows.length];
    for (int at = 0; at < x.length; at++) {
      x[BLOCK * places[at / BLOCK] + at % BLOCK] = equations.rightSide[at];
    }
    for (int row = 0; row < rows.length; row++) {
      double[] own = rows[row];
      int first = first(row);
      for (int column = first; column <= row; column++) {
        int from = Math.max(first, first(column));
        double rest =
            own[column - first]
                - dot(own, from - first, rows[column], from - first(column), column - from);
        if (column == row && !(rest > 0)) {
          return null;
        }
        own[column - first] =
            column == row ? Math.sqrt(rest) : rest / rows[column][column - first(column)];
      }
      x[row] = (x[row] - dot(own, 0, x, first, row - first)) / own[row - first];
    }
    for (int row = rows.length - 1; row >= 0; row--) {
      x[row] /= rows[row][row - first(row)];
      for (int column = first(row); column < row; column++) {
        x[column] -= rows[row][column - first(row)] * x[row];
      }
    }
    return IntStream.range(0, x.length)
        .mapToDouble(at -> x[BLOCK * places[at / BLOCK] + at % BLOCK])
        .toArray();
  }

  /** The rows of the envelope, each from its first column on. */
  private double[][] gather(NormalEquations equations, double damping) {
    double[][] rows = new double[BLOCK * places.length][];
    Arrays.setAll(rows, row -> new double[row - first(row) + 1]);
    for (int row = 0; row < places.length; row++) {
      double[] diagonal = equations.dampedDiagonal(row, damping);
      for (int block = pattern.starts[row]; block < pattern.starts[row + 1]; block++) {
        int column = pattern.columns[block];
        for (int entry = 0; entry < AREA; entry++) {
          int r = BLOCK * places[row] + entry / BLOCK;
          int c = BLOCK * places[column] + entry % BLOCK;
          int later = Math.max(r, c);
          rows[later][Math.min(r, c) - first(later)] =
              column == row ? diagonal[entry] : equations.matrix[AREA * block + entry];
        }
      }
    }
    return rows;
  }

  /** In four sums, so that the additions overlap. */
  private static double dot(double[] a, int i, double[] b, int j, int length) {
    double first = 0;
    double second = 0;
    double third = 0;
    double fourth = 0;
    int at = 0;
    for (; at + 3 < length; at += 4) {
      first += a[i + at] * b[j + at];
      second += a[i + at + 1] * b[j + at + 1];
      third += a[i + at + 2] * b[j + at + 2];
      fourth += a[i + at + 3] * b[j + at + 3];
    }
    for (; at < length; at++) {
      first += a[i + at] * b[j + at];
    }
    return first + second + third + fourth;
  }
}
