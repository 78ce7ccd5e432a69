package dev.trisync.internal.solver;

import java.util.Arrays;
import java.util.BitSet;

/** Which 6x6 blocks of a symmetric matrix's lower triangle are not zero. The diagonal always is. */
public final class BlockPattern {
  /** Row r holds blocks {@code starts[r] .. starts[r + 1] - 1}, by ascending column. */
  final int[] starts;

  final int[] columns;

  private BlockPattern(int[] starts, int[] columns) {
    this.starts = starts;
    this.columns = columns;
  }

  /** The pattern in which the unknowns of each clique are all coupled. */
  public static BlockPattern of(int size, Iterable<int[]> cliques) {
    BitSet[] rows = new BitSet[size];
    Arrays.setAll(rows, row -> new BitSet());
    for (int[] clique : cliques) {
      for (int row : clique) {
        for (int column : clique) {
          if (column < row) {
            rows[row].set(column);
          }
        }
      }
    }
    int[] starts = new int[size + 1];
    for (int row = 0; row < size; row++) {
      rows[row].set(row);
      starts[row + 1] = starts[row] + rows[row].cardinality();
    }
    return new BlockPattern(starts, Arrays.stream(rows).flatMapToInt(BitSet::stream).toArray());
  }

  public int size() {
    return starts.length - 1;
  }

  /** The number of a block with {@code column <= row}. */
  int find(int row, int column) {
    int count = starts[row + 1] - starts[row];
    return count == row + 1
        ? starts[row] + column
        : Arrays.binarySearch(columns, starts[row], starts[row + 1], column);
  }
}
