package dev.trisync.internal.cuda;

import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.internal.backend.EquationLayout;
import dev.trisync.internal.solver.ConjugateGradients;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import jcuda.driver.CUdeviceptr;

/** The memory and the launches of conjugate_gradients.cu. */
final class DeviceGradients {
  /** The numbers of its Convergence. */
  private static final int CONVERGENCE = 5;

  /** Every thread block adds up the parts of a sum, so they are few. */
  private static final int MOST_PARTS = 1024;

  private final List<?> system;
  private final DevicePreconditioner preconditioner;
  private final List<?> state;
  private final CUdeviceptr progress;
  private final CUdeviceptr factors;
  private final CUdeviceptr product;
  private final CUdeviceptr right;
  private final CUdeviceptr solution;
  private final double negligibleGain;
  private final int teamGrid;
  private final int productGrid;

  /** How many are queued before the first wait: as many as the last solve took. */
  private int expected;

  private int iterations;

  DeviceGradients(
      List<?> system,
      CUdeviceptr right,
      CUdeviceptr solution,
      EquationLayout layout,
      EquationTables tables,
      DevicePreconditioner preconditioner,
      Tuning tuning,
      Uploads inputs,
      Allocator memory) {
    this.system = system;
    this.right = right;
    this.solution = solution;
    this.preconditioner = preconditioner;
    negligibleGain = layout.unknowns().negligibleGain();
    expected = tables.exact() ? 2 : 8;
    long unknowns = (long) BLOCK * layout.blockCount();
    long products = (long) BLOCK * tables.factorSegments().count();
    teamGrid = Math.min(MOST_PARTS, preconditioner.grid());
    productGrid = Math.min(MOST_PARTS, tuning.blocksFor(products));
    progress = memory.doubles(2 * CONVERGENCE);
    factors = inputs.of(tables.factors());
    product = memory.doubles(unknowns);
    state =
        List.of(
            progress,
            memory.doubles(unknowns),
            memory.doubles(unknowns),
            memory.doubles(unknowns),
            memory.doubles(preconditioner.coarseUnknowns),
            memory.doubles(teamGrid),
            memory.doubles(2L * productGrid),
            memory.doubles(products),
            tables.factorSegments().struct(inputs),
            teamGrid,
            productGrid);
  }

  /**
   * Solves, and returns what some work on the solution brings down. That is queued before it is
   * known whether the iterations were enough, which saves a wait when they were.
   */
  List<ByteBuffer> solve(JobStream stream, Supplier<List<JobStream.Range>> sequel) {
    preconditioner.factor(stream, system);
    advance(stream, 1, true);
    for (int queued = 0, wanted = expected;
        ;
        wanted = Math.min(ConjugateGradients.MOST_ITERATIONS, wanted + 2 + wanted / 2)) {
      for (; queued < wanted; queued++) {
        stream.launch(Kernel.GRADIENTS_CORRECT, teamGrid, state, preconditioner.struct, queued % 2);
        stream.launch(Kernel.GRADIENTS_MULTIPLY, productGrid, state, system, factors, queued % 2);
        advance(stream, queued % 2, false);
      }
      List<JobStream.Range> ranges = new ArrayList<>(sequel.get());
      ranges.add(
          JobStream.Range.ofDoubles(
              progress.withByteOffset((long) Double.BYTES * CONVERGENCE * (queued % 2)), 2));
      List<ByteBuffer> results = stream.download(ranges);
      ByteBuffer last = results.get(results.size() - 1);
      boolean done = last.getDouble() != 0;
      iterations = done ? Math.min(queued, (int) last.getDouble()) : queued;
      if (done || queued == ConjugateGradients.MOST_ITERATIONS) {
        ConjugateGradients.reportCap(iterations);
        expected = Math.min(ConjugateGradients.MOST_ITERATIONS, Math.max(expected, iterations + 1));
        return results;
      }
    }
  }

  private void advance(JobStream stream, int turn, boolean starts) {
    stream.launch(
        Kernel.GRADIENTS_ADVANCE,
        teamGrid,
        state,
        preconditioner.aggregates,
        right,
        solution,
        product,
        ConjugateGradients.COARSE_FORCING,
        negligibleGain,
        turn,
        starts ? 1 : 0);
  }

  /** Those of the last solve. */
  int iterations() {
    return iterations;
  }
}
