package dev.trisync.internal.cuda;

import dev.trisync.internal.Groups;
import dev.trisync.internal.backend.EquationLayout;
import dev.trisync.internal.solver.NormalEquations;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import jcuda.driver.CUdeviceptr;

/** The memory and the launches of conjugate_gradients.cu. */
final class DeviceGradients implements SystemSolver {
  private static final int MOST_ITERATIONS = 1000;
  private static final int ITERATIONS_PER_WAIT = 25;
  private static final int SAMPLING_ITERATIONS = 12;

  private final int unknowns;
  private final CUdeviceptr scalars;
  private final List<?> state;
  private final List<?> below;
  private final CUdeviceptr residual;
  private final CUdeviceptr factors;

  /** With the row of each of the pattern's blocks. */
  DeviceGradients(
      List<?> system, EquationLayout layout, int[] rowOf, Uploads inputs, Allocator memory) {
    unknowns = NormalEquations.BLOCK * layout.blockCount();
    scalars = memory.doubles(3);
    state = List.of(system, scalars, memory.doubles(unknowns), memory.doubles(unknowns));
    int[] columns = layout.pattern().items().clone();
    Arrays.setAll(columns, block -> columns[block] == rowOf[block] ? -1 : columns[block]);
    below = inputs.of(Groups.of(layout.blockCount(), columns));
    residual = memory.doubles(unknowns);
    factors = memory.doubles((long) NormalEquations.BLOCK * unknowns);
  }

  @Override
  public void solve(JobStream stream, CUdeviceptr right, CUdeviceptr solution) {
    for (int iteration = 0; iteration <= MOST_ITERATIONS; iteration++) {
      iterate(stream, iteration, right, solution, 0, false);
      if ((iteration + 1) % ITERATIONS_PER_WAIT == 0
          && stream.downloadDoubles(scalars, 1)[0] != 0) {
        return;
      }
    }
  }

  @Override
  public void sample(
      JobStream stream, CUdeviceptr noise, SplittableRandom random, CUdeviceptr sample) {
    for (int iteration = 0; iteration <= SAMPLING_ITERATIONS; iteration++) {
      iterate(stream, iteration, noise, sample, random.nextGaussian(), true);
    }
  }

  private void iterate(
      JobStream stream,
      int iteration,
      CUdeviceptr right,
      CUdeviceptr solution,
      double draw,
      boolean samples) {
    if (iteration > 0) {
      stream.launchOver(Kernel.GRADIENTS_MULTIPLY, (long) Kernel.WARP * unknowns, state, below);
    }
    stream.launchOver(
        Kernel.GRADIENTS_ADVANCE,
        1,
        state,
        right,
        solution,
        residual,
        factors,
        draw,
        iteration,
        samples ? 1 : 0);
  }
}
