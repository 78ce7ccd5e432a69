package dev.trisync.internal.solver;

import static dev.trisync.internal.solver.NormalEquations.AREA;
import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.internal.Groups;
import dev.trisync.internal.Workers;
import dev.trisync.internal.host.Lapack;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Sparse Cholesky factorization in dense tiles, by LAPACK and BLAS. A task owns a tile, and takes
 * its updates in a fixed order. Columns that do not depend on one another run side by side.
 */
final class TileCholesky implements LinearSolver {
  private final BlockPattern pattern;
  private final Tiling tiling;
  private final Workers workers;

  /** Each column is one column-major panel; these are its tiles' first rows within that. */
  private final int[][] tops;

  private final int[] heights;
  private final long[] panels;

  /** For each run, the earlier columns that reach it. */
  private final int[][] left;

  /** The columns by their height in the elimination tree. */
  private final Groups waves;

  /** The pattern's blocks by the column that they fall into, and the row of each. */
  private final Groups blocksByRun;

  private final int[] rowOfBlock;
  private final Lapack memory;

  TileCholesky(BlockPattern pattern, Tiling tiling, Workers workers) {
    this.pattern = pattern;
    this.tiling = tiling;
    this.workers = workers;
    int runs = tiling.below.length;
    tops = new int[runs][];
    heights = new int[runs];
    panels = new long[runs + 1];
    int[] waveOf = new int[runs];
    List<IntStream.Builder> reaching = Stream.generate(IntStream::builder).limit(runs).toList();
    for (int run = 0; run < runs; run++) {
      int[] below = tiling.below[run];
      tops[run] = new int[below.length];
      for (int tile = 1; tile < below.length; tile++) {
        tops[run][tile] = tops[run][tile - 1] + tiling.side(below[tile - 1]);
        waveOf[below[tile]] = Math.max(waveOf[below[tile]], waveOf[run] + 1);
        reaching.get(below[tile]).add(run);
      }
      heights[run] = tiling.height(run);
      panels[run + 1] = panels[run] + (long) heights[run] * tiling.side(run);
    }
    left = reaching.stream().map(columns -> columns.build().toArray()).toArray(int[][]::new);
    waves = Groups.of(Arrays.stream(waveOf).max().orElse(0) + 1, waveOf);
    rowOfBlock = new int[pattern.columns.length];
    for (int row = 0; row < pattern.size(); row++) {
      Arrays.fill(rowOfBlock, pattern.starts[row], pattern.starts[row + 1], row);
    }
    int[] runOfBlock = new int[rowOfBlock.length];
    Arrays.setAll(
        runOfBlock,
        block -> Math.min(tiling.runOf[rowOfBlock[block]], tiling.runOf[pattern.columns[block]]));
    blocksByRun = Groups.of(runs, runOfBlock);
    memory = new Lapack(panels[runs], BLOCK * pattern.size());
  }

  @Override
  public double @Nullable [] solve(NormalEquations equations, double damping) {
    workers.forEach(heights.length, run -> gather(run, equations, damping));
    for (int wave = 0; wave < waves.starts().length - 1; wave++) {
      if (!factor(waves.of(wave))) {
        return null;
      }
    }
    return solveAgain(equations.rightSide);
  }

  private void gather(int run, NormalEquations equations, double damping) {
    int height = heights[run];
    memory.clear(panels[run], panels[run + 1]);
    for (int block : blocksByRun.of(run)) {
      int row = rowOfBlock[block];
      int column = pattern.columns[block];
      boolean asStored =
          tiling.runOf[row] > run
              || (tiling.runOf[column] == run && tiling.placeOf[row] >= tiling.placeOf[column]);
      int lower = asStored ? row : column;
      long corner =
          tile(run, tiling.runOf[lower])
              + BLOCK
                  * (tiling.placeOf[lower]
                      + (long) height * tiling.placeOf[asStored ? column : row]);
      double[] values = row == column ? equations.dampedDiagonal(row, damping) : equations.matrix;
      int first = row == column ? 0 : AREA * block;
      for (int j = 0; j < BLOCK; j++) {
        for (int i = 0; i < BLOCK; i++) {
          memory.set(
              corner + (long) height * j + i,
              values[first + (asStored ? BLOCK * i + j : BLOCK * j + i)]);
        }
      }
    }
  }

  /** Where the tile of a column and a later run starts, or -1 if it is zero. */
  private long tile(int column, int run) {
    int place = Arrays.binarySearch(tiling.below[column], run);
    return place < 0 ? -1 : panels[column] + tops[column][place];
  }

  private boolean factor(int[] columns) {
    List<int[]> tiles = new ArrayList<>();
    for (int column : columns) {
      Arrays.stream(tiling.below[column]).forEach(run -> tiles.add(new int[] {column, run}));
    }
    AtomicBoolean positive = new AtomicBoolean(true);
    workers.forEach(
        tiles.size(),
        at -> {
          int column = tiles.get(at)[0];
          update(column, tiles.get(at)[1]);
          if (tiles.get(at)[1] == column
              && !memory.factor(tiling.side(column), panels[column], heights[column])) {
            positive.set(false);
          }
        });
    tiles.removeIf(tile -> tile[0] == tile[1] || !positive.get());
    workers.forEach(
        tiles.size(),
        at -> {
          int column = tiles.get(at)[0];
          int run = tiles.get(at)[1];
          memory.divide(
              tiling.side(run),
              tiling.side(column),
              panels[column],
              tile(column, run),
              heights[column]);
        });
    return positive.get();
  }

  private void update(int column, int run) {
    for (int earlier : left[column]) {
      long own = tile(earlier, run);
      if (own >= 0) {
        memory.subtractProduct(
            tiling.side(run),
            tiling.side(column),
            tiling.side(earlier),
            own,
            tile(earlier, column),
            heights[earlier],
            tile(column, run),
            heights[column]);
      }
    }
  }

  @Override
  public double[] solveAgain(double[] rightSide) {
    double[] x = new double[rightSide.length];
    for (int at = 0; at < x.length; at++) {
      x[place(at)] = rightSide[at];
    }
    return substitute(x, 0);
  }

  @Override
  public double[] sample(SplittableRandom random) {
    return substitute(LinearSolver.gaussians(BLOCK * pattern.size(), random), heights.length);
  }

  /** Goes forward through the columns and then back, from some step of that on. */
  private double[] substitute(double[] x, int firstStep) {
    for (int step = firstStep; step < 2 * heights.length; step++) {
      boolean forward = step < heights.length;
      int run = forward ? step : 2 * heights.length - 1 - step;
      double[] rows = new double[heights[run]];
      int[] below = tiling.below[run];
      for (int tile = 0; tile < below.length; tile++) {
        System.arraycopy(
            x, tiling.firsts[below[tile]], rows, tops[run][tile], tiling.side(below[tile]));
      }
      memory.substitute(forward, tiling.side(run), panels[run], rows);
      for (int tile = 0; tile < below.length; tile++) {
        System.arraycopy(
            rows, tops[run][tile], x, tiling.firsts[below[tile]], tiling.side(below[tile]));
      }
    }
    return IntStream.range(0, x.length).mapToDouble(at -> x[place(at)]).toArray();
  }

  private int place(int unknown) {
    return tiling.firsts[tiling.runOf[unknown / BLOCK]]
        + BLOCK * tiling.placeOf[unknown / BLOCK]
        + unknown % BLOCK;
  }

  @Override
  public void close() {
    memory.close();
  }
}
