package dev.trisync.internal.solver;

import dev.trisync.internal.FlatArrays;
import dev.trisync.internal.Groups;
import dev.trisync.internal.Places;
import dev.trisync.internal.Workers;
import java.util.Arrays;
import java.util.function.IntToDoubleFunction;
import org.jspecify.annotations.Nullable;

/**
 * Finds values at the nodes of a graph from weighted differences along its edges. Conjugate
 * gradients under aggregation multigrid take about as few iterations on a long chain as on a dense
 * graph.
 */
public final class Laplacian {
  private static final int MOST_ITERATIONS = 200;
  private static final double TOLERANCE = 1e-8;

  /** An edge is strong if it has this share of the weight of the strongest at either end. */
  private static final double STRONG = 0.1;

  /**
   * Constants on aggregates have too much energy, so their correction falls short by about this
   * factor.
   */
  private static final double OVERCORRECTION = 1.5;

  /**
   * Gauss-Seidel runs within ranges of this many nodes. Across them it sees the values from before.
   */
  private static final int RANGE = 8192;

  private final Workers workers;
  private final int[] ends;
  private final double[] weights;

  /** Each node's neighbours, with parallel edges merged. */
  private final int[] starts;

  private final int[] others;
  private final double[] couplings;
  private final double[] diagonal;
  private final int[] aggregateOf;
  private final @Nullable Laplacian coarse;

  /** Edge e runs from the node {@code ends[2 e]} to {@code ends[2 e + 1]}. */
  public Laplacian(int size, int[] ends, double[] weights, Workers workers) {
    this.workers = workers;
    this.ends = ends;
    this.weights = weights;
    Groups byNode = Groups.of(size, ends, workers);
    starts = new int[size + 1];
    others = new int[ends.length];
    couplings = new double[ends.length];
    diagonal = new double[size];
    int[] places = Places.table(size, new int[0]);
    for (int node = 0, count = 0; node < size; starts[++node] = count) {
      for (int at = byNode.starts()[node]; at < byNode.starts()[node + 1]; at++) {
        int other = ends[byNode.items()[at] ^ 1];
        double weight = weights[byNode.items()[at] / 2];
        if (other != node && weight > 0) {
          places[other] = places[other] < starts[node] ? count++ : places[other];
          others[places[other]] = other;
          couplings[places[other]] += weight;
          diagonal[node] += weight;
        }
      }
    }
    aggregateOf = Places.table(size, new int[0]);
    int aggregates = aggregate();
    coarse = aggregates > 1 ? coarsened(aggregates) : null;
  }

  /** A free node takes its free strong neighbours or, if it has none, joins its strongest. */
  private int aggregate() {
    double[] strongest =
        workers.doubles(
            diagonal.length,
            node -> Arrays.stream(couplings, starts[node], starts[node + 1]).max().orElse(0));
    int count = 0;
    for (int node = 0; node < diagonal.length; node++) {
      if (aggregateOf[node] >= 0 || diagonal[node] == 0) {
        continue;
      }
      int best = -1;
      for (int at = starts[node]; at < starts[node + 1]; at++) {
        best = couplings[at] == strongest[node] ? others[at] : best;
        if (aggregateOf[others[at]] < 0
            && couplings[at] >= STRONG * Math.max(strongest[node], strongest[others[at]])) {
          aggregateOf[others[at]] = aggregateOf[node] = count;
        }
      }
      if (aggregateOf[node] < 0) {
        aggregateOf[node] = aggregateOf[best] = aggregateOf[best] < 0 ? count : aggregateOf[best];
      }
      count += aggregateOf[node] == count ? 1 : 0;
    }
    return count;
  }

  private Laplacian coarsened(int size) {
    int[] coarseEnds = new int[starts[diagonal.length]];
    double[] coarseWeights = new double[coarseEnds.length / 2];
    int count = 0;
    for (int node = 0; node < diagonal.length; node++) {
      for (int at = starts[node]; at < starts[node + 1]; at++) {
        if (aggregateOf[others[at]] < aggregateOf[node]) {
          coarseEnds[2 * count] = aggregateOf[node];
          coarseEnds[2 * count + 1] = aggregateOf[others[at]];
          coarseWeights[count++] = couplings[at];
        }
      }
    }
    return new Laplacian(size, Arrays.copyOf(coarseEnds, 2 * count), coarseWeights, workers);
  }

  /** The x with the least {@code sum weight (x[to] - x[from] - difference)²}, up to a constant. */
  public double[] solve(IntToDoubleFunction differences) {
    double[] forces =
        workers.doubles(
            ends.length / 2,
            edge -> weights[edge] > 0 ? weights[edge] * differences.applyAsDouble(edge) : 0);
    double[] residual = new double[diagonal.length];
    for (int edge = 0; edge < forces.length; edge++) {
      residual[ends[2 * edge]] -= forces[edge];
      residual[ends[2 * edge + 1]] += forces[edge];
    }
    double[] x = new double[residual.length];
    double[] direction = new double[x.length];
    double[] product = new double[x.length];
    double lastSquare = Double.POSITIVE_INFINITY;
    double gain = 0;
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
      double[] next = cycle(residual);
      double square = FlatArrays.dot(residual, next);
      FlatArrays.add(square / lastSquare, direction, next);
      direction = next;
      multiply(next, product);
      double length = square / FlatArrays.dot(direction, product);
      if (!(length > 0 && length * square > TOLERANCE * gain && Double.isFinite(length))) {
        break;
      }
      FlatArrays.add(length, direction, x);
      FlatArrays.add(-length, product, residual);
      gain += length * square;
      lastSquare = square;
    }
    return x;
  }

  private void multiply(double[] x, double[] product) {
    workers.forEachRange(
        x.length,
        RANGE,
        (from, to) -> {
          for (int node = from; node < to; node++) {
            double sum = diagonal[node] * x[node];
            for (int at = starts[node]; at < starts[node + 1]; at++) {
              sum -= couplings[at] * x[others[at]];
            }
            product[node] = sum;
          }
        });
  }

  /** Gauss-Seidel forward, the correction from the aggregates, and Gauss-Seidel back. */
  private double[] cycle(double[] rightSide) {
    double[] x = relaxed(rightSide, new double[rightSide.length], true);
    if (coarse != null) {
      double[] product = new double[x.length];
      multiply(x, product);
      double[] rest = new double[coarse.diagonal.length];
      for (int node = 0; node < x.length; node++) {
        if (aggregateOf[node] >= 0) {
          rest[aggregateOf[node]] += rightSide[node] - product[node];
        }
      }
      double[] correction = coarse.cycle(rest);
      for (int node = 0; node < x.length; node++) {
        x[node] =
            aggregateOf[node] < 0 ? 0 : x[node] + OVERCORRECTION * correction[aggregateOf[node]];
      }
    }
    return relaxed(rightSide, x, false);
  }

  private double[] relaxed(double[] rightSide, double[] before, boolean forward) {
    double[] x = before.clone();
    workers.forEachRange(
        x.length,
        RANGE,
        (from, to) -> {
          for (int turn = from; turn < to; turn++) {
            int node = forward ? turn : from + to - 1 - turn;
            double sum = rightSide[node];
            for (int at = starts[node]; at < starts[node + 1]; at++) {
              int other = others[at];
              sum += couplings[at] * (other >= from && other < to ? x : before)[other];
            }
            x[node] = diagonal[node] > 0 ? sum / diagonal[node] : 0;
          }
        });
    return x;
  }
}
