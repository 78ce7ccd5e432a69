package dev.trisync.internal.solver;

import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.internal.Cuts;
import dev.trisync.internal.Workers;
import dev.trisync.internal.host.VectorKernels;
import dev.trisync.internal.lanes.BlockKernels;
import dev.trisync.internal.pattern.BlockPattern;
import dev.trisync.internal.pattern.Stripe;
import java.util.Arrays;
import java.util.List;

/**
 * Products with the stored matrices of one pattern. Each block is read once: a stripe of rows sums
 * into columns of its own, and those are then added in a fixed order.
 */
public final class StoredBlocks {
  private static final int LEAST_STRIPE = 2000;
  private static final int MOST_STRIPES = 512;
  private static final int MERGED_ROWS = 1024;

  private final BlockPattern pattern;
  private final BlockKernels kernels = VectorKernels.blocks();
  private final Workers workers;
  private final List<Stripe> stripes;

  /** For each stripe: where each block's column starts, and its parts of the two vectors. */
  private final List<int[]> offsets;

  private final List<double[]> inputs;
  private final List<double[]> outputs;

  public StoredBlocks(BlockPattern pattern, Workers workers) {
    this.pattern = pattern;
    this.workers = workers;
    double blocks = Math.max(LEAST_STRIPE, pattern.columns.length / MOST_STRIPES);
    stripes =
        Stripe.of(
            pattern, Cuts.of(pattern.size(), row -> pattern.rows().size(row) / blocks), workers);
    offsets =
        workers.map(
            stripes.size(),
            at -> Arrays.stream(stripes.get(at).places()).map(place -> BLOCK * place).toArray());
    inputs = stripes.stream().map(stripe -> new double[BLOCK * stripe.columns().length]).toList();
    outputs = inputs.stream().map(double[]::clone).toList();
  }

  public BlockOperator of(NormalEquations equations) {
    return new BlockOperator() {
      @Override
      public double[] diagonal(int row) {
        return equations.diagonal(row);
      }

      @Override
      public double[] offDiagonalTimes(double[] x) {
        workers.forEach(stripes.size(), stripe -> multiply(equations, stripe, x));
        double[] y = new double[x.length];
        workers.forEachRange(pattern.size(), MERGED_ROWS, (from, to) -> merge(from, to, y));
        return y;
      }
    };
  }

  private void multiply(NormalEquations equations, int at, double[] x) {
    Stripe stripe = stripes.get(at);
    double[] input = inputs.get(at);
    for (int place = 0; place < stripe.columns().length; place++) {
      System.arraycopy(x, BLOCK * stripe.columns()[place], input, BLOCK * place, BLOCK);
    }
    Arrays.fill(outputs.get(at), 0);
    for (int row = stripe.from(), first = 0; row < stripe.to(); row++) {
      int count = pattern.starts[row + 1] - pattern.starts[row] - 1;
      kernels.multiplyBothWays(
          equations.row(row),
          count,
          offsets.get(at),
          first,
          offsets.get(at)[first + count],
          input,
          outputs.get(at));
      first += count + 1;
    }
  }

  private void merge(int from, int to, double[] y) {
    for (int at = 0; at < stripes.size(); at++) {
      int[] columns = stripes.get(at).columns();
      double[] output = outputs.get(at);
      int found = Arrays.binarySearch(columns, from);
      for (int place = found < 0 ? ~found : found;
          place < columns.length && columns[place] < to;
          place++) {
        for (int i = 0; i < BLOCK; i++) {
          y[BLOCK * columns[place] + i] += output[BLOCK * place + i];
        }
      }
    }
  }
}
