package dev.trisync.internal.format.text;

import dev.trisync.Precision;
import dev.trisync.internal.blocks.BlockAssembler;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.format.file.BlockLayout;
import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.format.file.Limits;
import dev.trisync.internal.geometry.Trifocal;
import dev.trisync.internal.job.Job;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.IntStream;

/** Trifocal blocks as text. One pass reads the indices and another the numbers, held only once. */
public final class TextBlocks {
  public static final Columns COLUMNS =
      new Columns("i j k and 27 numbers", 0, 3 + Trifocal.SIZE, false);

  private static final Columns INDICES = new Columns("i j k numbers", 0, 3, true);

  private TextBlocks() {}

  public static BlockTensor read(Path file, Precision precision, Job job) {
    int[] indices = readIndices(file, precision, job);
    BlockLayout.checkCount(file, indices.length / 3, precision, job);
    BlockAssembler assembler = BlockLayout.assembler(indices, precision, job.workers());
    double[] values = new double[Trifocal.SIZE];
    try (Rows rows = new Rows(file)) {
      int block = 0;
      for (; rows.next(COLUMNS) && 3 * block < indices.length; block++) {
        Arrays.setAll(values, entry -> rows.number(3 + entry));
        assembler.put(block, values, 0);
        job.checkpoint();
      }
      if (rows.rowCount() != indices.length / 3) {
        throw FileFailures.bad(file, "changed while it was read");
      }
    }
    return assembler.build();
  }

  private static int[] readIndices(Path file, Precision precision, Job job) {
    IntStream.Builder indices = IntStream.builder();
    try (Rows rows = new Rows(file)) {
      // Only the whole form tells the first row from a heading.
      for (boolean more = rows.next(COLUMNS); more; more = rows.next(INDICES)) {
        for (int field = 0; field < 3; field++) {
          indices.add(rows.whole(field, Limits.CAMERAS - 1));
        }
        if (rows.rowCount() > Limits.BLOCKS) {
          throw rows.error("more blocks than the limit of %d", Limits.BLOCKS);
        }
        rows.checkRoom(job, (int) BlockAssembler.bytesFor(1, precision));
      }
    }
    return indices.build().toArray();
  }
}
