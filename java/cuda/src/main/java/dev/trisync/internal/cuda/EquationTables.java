package dev.trisync.internal.cuda;

import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.internal.Groups;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.EquationLayout;
import dev.trisync.internal.backend.FlatBundle;
import dev.trisync.internal.pattern.Aggregates;
import dev.trisync.internal.pattern.BlockPattern;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * What the kernels look up to sum some normal equations and to solve them. It is made on all cores.
 *
 * @param rowOf each block of the pattern
 * @param summands of each of those, as assemble_system.cu reads them
 * @param factors for each row, its blocks in both triangles; a transposed one is complemented
 * @param exact whether each block is an aggregate, so that the preconditioner is the inverse
 */
record EquationTables(
    int[] rowOf,
    int[] summands,
    Segments summandSegments,
    int[] factors,
    Segments factorSegments,
    Aggregates aggregates,
    boolean exact) {
  /** The coarse matrix then takes 1.6 GB. */
  private static final int MOST_COARSE_UNKNOWNS = 8192;

  static EquationTables of(
      EquationLayout layout, FlatBundle.Links links, Tuning tuning, Workers workers) {
    BlockPattern pattern = layout.pattern();
    Groups rows = pattern.rows();
    int[] rowOf = new int[rows.items().length];
    workers.forEachInChunks(
        pattern.size(), row -> Arrays.fill(rowOf, rows.starts()[row], rows.starts()[row + 1], row));

    Summands all =
        new Summands(
            layout, links, Groups.of(layout.blockCount(), layout.blocksOf(), workers), workers);
    int[] starts = new int[rowOf.length + 1];
    all.forEach((block, first, second) -> starts[block + 1]++);
    for (int block = 0; block < rowOf.length; block++) {
      starts[block + 1] += starts[block];
    }
    int[] next = starts.clone();
    int[] summands = new int[Math.multiplyExact(2, starts[rowOf.length])];
    all.forEach(
        (block, first, second) -> {
          summands[2 * next[block]] = first;
          summands[2 * next[block]++ + 1] = second;
        });

    Groups both = pattern.symmetric();
    int[] factors = both.items();
    workers.forEachInChunks(
        pattern.size(),
        row -> {
          for (int at = both.starts()[row]; at < both.starts()[row + 1]; at++) {
            factors[at] =
                factors[at] <= row
                    ? rows.starts()[row] + at - both.starts()[row]
                    : ~pattern.find(factors[at], row);
          }
        });

    // The dense inverse is read in every iteration, so it may have as many entries as both
    // triangles.
    double mostUnknowns = Math.min(MOST_COARSE_UNKNOWNS, BLOCK * Math.sqrt(2.0 * rowOf.length));
    boolean exact = pattern.size() <= tuning.mostExactBlocks();
    return new EquationTables(
        rowOf,
        summands,
        Segments.of(starts, tuning.summands()),
        factors,
        Segments.of(both.starts(), tuning.factors()),
        exact
            ? Aggregates.ofSingleBlocks(pattern)
            : Aggregates.of(
                pattern,
                layout.unknowns(),
                tried -> tried.modeCount() * tried.count() <= mostUnknowns,
                workers),
        exact);
  }

  /** Whether the summands are few enough to be numbered. */
  static boolean canList(FlatBundle.Links links) {
    Groups blocks = links.blocks();
    return IntStream.range(0, blocks.starts().length - 1)
            .mapToLong(point -> blocks.size(point) * (blocks.size(point) + 1L) / 2)
            .sum()
        < Integer.MAX_VALUE / 4;
  }

  private interface Visitor {
    void visit(int block, int first, int second);
  }

  /** With the places in the layout's {@code blocksOf} that name each block. */
  private record Summands(
      EquationLayout layout, FlatBundle.Links links, Groups members, Workers workers) {
    /** A thread owns rows. */
    void forEach(Visitor visitor) {
      workers.forEachWith(
          layout.blockCount(),
          () -> new int[layout.blockCount()],
          (blockAt, row) -> visit(row, blockAt, visitor));
    }

    private void visit(int row, int[] blockAt, Visitor visitor) {
      Groups rows = layout.pattern().rows();
      for (int block = rows.starts()[row]; block < rows.starts()[row + 1]; block++) {
        blockAt[rows.items()[block]] = block;
      }
      int slots = layout.slots();
      for (int member : members.of(row)) {
        for (int slot = 0; slot < slots; slot++) {
          int column = layout.blocksOf()[member - member % slots + slot];
          if (column >= 0 && column <= row) {
            visitor.visit(blockAt[column], ~(member / slots), slots * (member % slots) + slot);
          }
        }
      }
      for (int link : links.byBlock().of(row)) {
        for (int other = links.blocks().starts()[links.pointOf()[link]]; other <= link; other++) {
          visitor.visit(blockAt[links.blocks().items()[other]], link, other);
        }
      }
    }
  }
}
