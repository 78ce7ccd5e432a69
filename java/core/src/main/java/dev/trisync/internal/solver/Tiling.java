package dev.trisync.internal.solver;

import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.internal.pattern.BlockPattern;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;

/**
 * A Cholesky factor as dense tiles: the blocks in some order, cut into runs, and which pairs of
 * runs the factor fills.
 */
final class Tiling {
  /** The most blocks along a tile. Larger tiles run faster, but fill more and share out worse. */
  static final int SMALL = 12;

  static final int LARGE = 32;

  /**
   * BLAS copies a tile before it multiplies, which costs as much as this many more columns would.
   */
  private static final int OVERHEAD = 70;

  /** Each block's run, and its place within that. */
  final int[] runOf;

  final int[] placeOf;

  /** The first unknown of each run, in the new order. */
  final int[] firsts;

  /** For each run, itself and then the later ones whose tile with it is not zero, ascending. */
  final int[][] below;

  /** Cuts parts, given in their order, so that no tile straddles two. */
  Tiling(BlockPattern pattern, List<int[]> parts, int mostBlocks) {
    runOf = new int[pattern.size()];
    placeOf = new int[pattern.size()];
    IntStream.Builder cuts = IntStream.builder().add(0);
    int runs = 0;
    int done = 0;
    for (int[] part : parts) {
      int count = (part.length + mostBlocks - 1) / mostBlocks;
      for (int run = 0; run < count; run++, runs++) {
        int from = part.length * run / count;
        for (int at = from; at < part.length * (run + 1) / count; at++, done++) {
          runOf[part[at]] = runs;
          placeOf[part[at]] = at - from;
        }
        cuts.add(BLOCK * done);
      }
    }
    firsts = cuts.build().toArray();
    below = fill(pattern, runs);
  }

  /** A column passes what it reaches on to the first run below it. */
  private int[][] fill(BlockPattern pattern, int runs) {
    BitSet[] reach = new BitSet[runs];
    Arrays.setAll(reach, run -> new BitSet());
    for (int row = 0; row < pattern.size(); row++) {
      for (int block = pattern.starts[row]; block < pattern.starts[row + 1]; block++) {
        int other = runOf[pattern.columns[block]];
        reach[Math.min(other, runOf[row])].set(Math.max(other, runOf[row]));
      }
    }
    int[][] filled = new int[runs][];
    for (int run = 0; run < runs; run++) {
      filled[run] = reach[run].stream().toArray();
      reach[run].clear(run);
      if (filled[run].length > 1) {
        reach[filled[run][1]].or(reach[run]);
      }
    }
    return filled;
  }

  int side(int run) {
    return firsts[run + 1] - firsts[run];
  }

  /** The rows of all the tiles of a run's column. */
  int height(int run) {
    int height = 0;
    for (int other : below[run]) {
      height += side(other);
    }
    return height;
  }

  long bytes() {
    return IntStream.range(0, below.length)
        .mapToLong(run -> (long) Double.BYTES * side(run) * height(run))
        .sum();
  }

  /** About the time of one factorization, in multiply-adds. */
  double time() {
    return IntStream.range(0, below.length)
        .mapToDouble(run -> (side(run) + OVERHEAD) * Math.pow(height(run), 2) / 2)
        .sum();
  }

  /** About the multiply-adds of one factorization. */
  double work() {
    return IntStream.range(0, below.length)
        .mapToDouble(run -> side(run) * Math.pow(height(run), 2) / 2)
        .sum();
  }
}
