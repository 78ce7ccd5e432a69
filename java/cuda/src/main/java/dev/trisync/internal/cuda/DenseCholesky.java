package dev.trisync.internal.cuda;

import dev.trisync.Precision;
import dev.trisync.internal.backend.EquationLayout;
import dev.trisync.internal.solver.NormalEquations;
import java.util.List;
import java.util.SplittableRandom;
import jcuda.driver.CUdeviceptr;

/** The memory and the launches of cholesky.cu. */
final class DenseCholesky implements SystemSolver {
  /** Such a factor takes 512 MiB. */
  static final int MOST_UNKNOWNS = 8192;

  private static final int TILE = Kernel.WARP;

  private final List<?> system;
  private final long entries;
  private final int tiles;
  private final long bytes;
  private final CUdeviceptr lower;
  private final List<?> factor;
  private final CUdeviceptr scratch;

  DenseCholesky(List<?> system, EquationLayout layout, Allocator memory) {
    this.system = system;
    int unknowns = NormalEquations.BLOCK * layout.blockCount();
    entries = (long) DeviceEquations.AREA * layout.pattern().items().length;
    tiles = (unknowns + TILE - 1) / TILE;
    long side = (long) TILE * tiles;
    bytes = Double.BYTES * side * side;
    lower = memory.take(bytes);
    factor = List.of(lower, memory.doubles(TILE * side), memory.ints(tiles), unknowns, tiles);
    scratch = memory.doubles(side);
  }

  @Override
  public void solve(JobStream stream, CUdeviceptr right, CUdeviceptr solution) {
    stream.zero(lower, bytes);
    stream.launchOver(Kernel.CHOLESKY_FILL, entries, factor, system);
    for (int column = 0; column < tiles; column++) {
      int below = tiles - 1 - column;
      stream.launchOver(Kernel.CHOLESKY_COLUMN, (long) TILE * below, factor, column);
      if (below > 0) {
        stream.launch(Kernel.CHOLESKY_UPDATE, Precision.F64, below, below, factor, column);
      }
    }
    stream.launchOver(Kernel.CHOLESKY_SOLVE, 1, factor, right, solution, scratch, 0);
  }

  @Override
  public void sample(
      JobStream stream, CUdeviceptr noise, SplittableRandom random, CUdeviceptr sample) {
    stream.launchOver(Kernel.CHOLESKY_SOLVE, 1, factor, noise, sample, scratch, 1);
  }
}
