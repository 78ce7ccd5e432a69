package dev.trisync.internal.pattern;

import dev.trisync.internal.Workers;
import java.util.Arrays;
import java.util.List;

/**
 * Some consecutive rows of a pattern, with a numbering of the columns that they reach. So a task
 * that owns them can keep a table over those columns, however large the matrix is.
 *
 * @param columns ascending
 * @param places for each block of the rows in turn, its column's place among those
 */
public record Stripe(int from, int to, int[] columns, int[] places) {
  /** Stripes between some rows, which ascend from zero to the pattern's size. */
  public static List<Stripe> of(BlockPattern pattern, int[] cuts, Workers workers) {
    Stripe[] stripes = new Stripe[cuts.length - 1];
    workers.forEachWith(
        stripes.length,
        () -> new int[pattern.size()],
        (table, at) -> stripes[at] = of(pattern, cuts[at], cuts[at + 1], table));
    return List.of(stripes);
  }

  /** The table is lent with zeros throughout, and given back so. */
  private static Stripe of(BlockPattern pattern, int from, int to, int[] table) {
    int[] places = Arrays.copyOfRange(pattern.columns, pattern.starts[from], pattern.starts[to]);
    int[] found = new int[Math.min(to, places.length)];
    int count = 0;
    for (int column : places) {
      if (table[column] == 0) {
        table[column] = 1;
        found[count++] = column;
      }
    }
    int[] columns = Arrays.copyOf(found, count);
    Arrays.sort(columns);
    for (int place = 0; place < count; place++) {
      table[columns[place]] = place;
    }
    for (int block = 0; block < places.length; block++) {
      places[block] = table[places[block]];
    }
    for (int column : columns) {
      table[column] = 0;
    }
    return new Stripe(from, to, columns, places);
  }
}
