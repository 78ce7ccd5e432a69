package dev.trisync.internal.solver;

import static dev.trisync.internal.solver.NormalEquations.AREA;
import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.internal.Groups;
import dev.trisync.internal.Workers;
import dev.trisync.internal.host.Lapack;
import dev.trisync.internal.pattern.BlockPattern;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntConsumer;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Sparse Cholesky factorization in dense tiles, by LAPACK and BLAS. A task owns a tile, and takes
 * its updates in a fixed order, each as soon as the tiles that it needs are finished.
 */
final class TileCholesky implements LinearSolver {
  /** A smaller factor, in entries, is substituted sooner than another thread would wake. */
  private static final long LEAST_SHARED = 1 << 19;

  private final BlockPattern pattern;
  private final Tiling tiling;
  private final Workers workers;

  /** Each column is one column-major panel; these are its tiles' first rows within that. */
  private final int[][] tops;

  private final int[] heights;
  private final long[] panels;

  /** For each run, the earlier columns that reach it. */
  private final int[][] left;

  /** Each tile as its column and its place there, in an order in which none needs a later one. */
  private final List<int[]> order = new ArrayList<>();

  /** The pattern's blocks by the column that they fall into, and the row of each. */
  private final Groups blocksByRun;

  private final int[] rowOfBlock;
  private final Lapack memory;

  /** The runs, in an order in which none needs a later one. */
  private final int[] waves;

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
    // By height in the elimination tree, so that neighbours in the order seldom wait for one
    // another.
    waves = Groups.of(runs, waveOf).items();
    for (int run : waves) {
      for (int tile = 0; tile < tops[run].length; tile++) {
        order.add(new int[] {run, tile});
      }
    }
    rowOfBlock = new int[pattern.columns.length];
    for (int row = 0; row < pattern.size(); row++) {
      Arrays.fill(rowOfBlock, pattern.starts[row], pattern.starts[row + 1], row);
    }
    int[] runOfBlock = new int[rowOfBlock.length];
    Arrays.setAll(
        runOfBlock,
        block -> Math.min(tiling.runOf[rowOfBlock[block]], tiling.runOf[pattern.columns[block]]));
    blocksByRun = Groups.of(runs, runOfBlock, workers);
    memory = new Lapack(panels[runs]);
  }

  @Override
  public double @Nullable [] solve(NormalEquations equations, double damping) {
    workers.forEach(heights.length, run -> gather(run, equations, damping));
    Factorization factorization = new Factorization();
    workers.forEach(order.size(), unused -> factorization.takeNext());
    return factorization.positive ? solveAgain(equations.rightSide) : null;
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
      double[] values = row == column ? equations.dampedDiagonal(row, damping) : equations.row(row);
      int first = row == column ? 0 : AREA * (block - pattern.starts[row]);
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

  private final class Factorization {
    private final AtomicInteger next = new AtomicInteger();
    private final CompletableFuture<?>[][] finished = new CompletableFuture<?>[tops.length][];
    volatile boolean positive = true;

    Factorization() {
      Arrays.setAll(
          finished,
          run ->
              Stream.generate(CompletableFuture::new)
                  .limit(tops[run].length)
                  .toArray(CompletableFuture<?>[]::new));
    }

    /** A tile is claimed by a task that is running, so whoever waits for it never waits in vain. */
    void takeNext() {
      int[] tile = order.get(next.getAndIncrement());
      try {
        if (positive) {
          finish(tile[0], tiling.below[tile[0]][tile[1]]);
        }
      } finally {
        finished[tile[0]][tile[1]].complete(null);
      }
    }

    /** As {@link #tile}, once that is finished. */
    private long await(int column, int run) {
      int place = Arrays.binarySearch(tiling.below[column], run);
      if (place >= 0) {
        finished[column][place].join();
      }
      return tile(column, run);
    }

    private void finish(int column, int run) {
      int rows = tiling.side(run);
      int side = tiling.side(column);
      long own = tile(column, run);
      for (int earlier : left[column]) {
        long across = await(earlier, run);
        if (run == column) {
          memory.subtractSquare(
              side, tiling.side(earlier), across, heights[earlier], own, heights[column]);
        } else if (across >= 0) {
          memory.subtractProduct(
              rows,
              side,
              tiling.side(earlier),
              across,
              await(earlier, column),
              heights[earlier],
              own,
              heights[column]);
        }
      }
      if (run != column) {
        memory.divide(rows, side, await(column, column), own, heights[column]);
      } else if (!memory.factor(side, own, heights[column])) {
        positive = false;
      }
    }
  }

  @Override
  public double[] solveAgain(double[] rightSide) {
    double[] x = new double[rightSide.length];
    for (int at = 0; at < x.length; at++) {
      x[place(at)] = rightSide[at];
    }
    Workers sharing = panels[heights.length] < LEAST_SHARED ? Workers.SERIAL : workers;
    substituteForward(x, sharing);
    return substituteBack(x, sharing);
  }

  @Override
  public double[] sample(SplittableRandom random) {
    return substituteBack(LinearSolver.gaussians(BLOCK * pattern.size(), random), workers);
  }

  @Override
  public List<double[]> samples(int count) {
    SplittableRandom random = new SplittableRandom(1);
    List<double[]> draws =
        Stream.generate(() -> LinearSolver.gaussians(BLOCK * pattern.size(), random))
            .limit(count)
            .toList();
    return workers.map(count, at -> substituteBack(draws.get(at), Workers.SERIAL));
  }

  /**
   * Takes the runs in the order of the waves, or in its reverse. A task may wait for earlier ones.
   */
  private void sweep(boolean forward, Workers sharing, IntFunction<int[]> needs, IntConsumer task) {
    AtomicInteger next = new AtomicInteger();
    CompletableFuture<?>[] finished = new CompletableFuture<?>[waves.length];
    Arrays.setAll(finished, run -> new CompletableFuture<>());
    sharing.forEach(
        waves.length,
        unused -> {
          int turn = next.getAndIncrement();
          int run = waves[forward ? turn : waves.length - 1 - turn];
          try {
            for (int other : needs.apply(run)) {
              if (other != run) {
                finished[other].join();
              }
            }
            task.accept(run);
          } finally {
            finished[run].complete(null);
          }
        });
  }

  /** Each column keeps what it takes from the rows below, and those collect it in a fixed order. */
  private void substituteForward(double[] x, Workers sharing) {
    double[][] columns = new double[waves.length][];
    sweep(
        true,
        sharing,
        run -> left[run],
        run -> {
          double[] rows = new double[heights[run]];
          int side = tiling.side(run);
          System.arraycopy(x, tiling.firsts[run], rows, 0, side);
          for (int earlier : left[run]) {
            int top = tops[earlier][Arrays.binarySearch(tiling.below[earlier], run)];
            for (int at = 0; at < side; at++) {
              rows[at] += columns[earlier][top + at];
            }
          }
          memory.substitute(true, side, panels[run], rows);
          System.arraycopy(rows, 0, x, tiling.firsts[run], side);
          columns[run] = rows;
        });
  }

  /** Returns the solution in the pattern's order. */
  private double[] substituteBack(double[] x, Workers sharing) {
    sweep(
        false,
        sharing,
        run -> tiling.below[run],
        run -> {
          double[] rows = new double[heights[run]];
          int[] below = tiling.below[run];
          for (int tile = 0; tile < below.length; tile++) {
            System.arraycopy(
                x, tiling.firsts[below[tile]], rows, tops[run][tile], tiling.side(below[tile]));
          }
          memory.substitute(false, tiling.side(run), panels[run], rows);
          System.arraycopy(rows, 0, x, tiling.firsts[run], tiling.side(run));
        });
    double[] ordered = new double[x.length];
    for (int at = 0; at < x.length; at++) {
      ordered[at] = x[place(at)];
    }
    return ordered;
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
