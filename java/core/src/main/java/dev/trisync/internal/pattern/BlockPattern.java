package dev.trisync.internal.pattern;

import dev.trisync.internal.Groups;
import dev.trisync.internal.Workers;
import java.util.Arrays;
import java.util.List;

/** Which 6x6 blocks of a symmetric matrix's lower triangle are not zero. The diagonal always is. */
public final class BlockPattern {
  /** The unknowns in a block. */
  public static final int BLOCK = 6;

  /** Row r holds blocks {@code starts[r] .. starts[r + 1] - 1}, by ascending column. */
  public final int[] starts;

  public final int[] columns;

  private BlockPattern(int[] starts, int[] columns) {
    this.starts = starts;
    this.columns = columns;
  }

  /** Collects the columns of one row at a time, in work that follows their number. */
  public static final class Row {
    private final int[] markedFor;
    private final int[] found;
    private int row;
    private int count;

    private Row(int size) {
      markedFor = new int[size];
      found = new int[size];
    }

    /** Marks a range of columns. Those from the diagonal on are passed over. */
    public void mark(int[] columns, int from, int to) {
      for (int at = from; at < to; at++) {
        int column = columns[at];
        if (column < row && markedFor[column] != row) {
          markedFor[column] = row;
          found[count++] = column;
        }
      }
    }
  }

  /** Marks the columns of a row. */
  public interface Marker {
    void mark(int row, Row columns);
  }

  public static BlockPattern ofRows(int size, Marker marker, Workers workers) {
    int[][] rows = new int[size][];
    int parts = Math.min(64, (size + 7) / 8);
    workers.forEach(
        parts,
        part -> {
          Row own = new Row(size);
          for (own.row = part; own.row < size; own.row += parts) {
            own.count = 0;
            marker.mark(own.row, own);
            own.found[own.count++] = own.row;
            rows[own.row] = Arrays.copyOf(own.found, own.count);
            Arrays.sort(rows[own.row]);
          }
        });
    int[] starts = new int[size + 1];
    for (int row = 0; row < size; row++) {
      starts[row + 1] = starts[row] + rows[row].length;
    }
    int[] columns = new int[starts[size]];
    for (int row = 0; row < size; row++) {
      System.arraycopy(rows[row], 0, columns, starts[row], rows[row].length);
    }
    return new BlockPattern(starts, columns);
  }

  /** The pattern in which the unknowns of each clique are all coupled. */
  public static BlockPattern of(int size, List<int[]> cliques) {
    return of(size, cliques, Workers.SERIAL);
  }

  public static BlockPattern of(int size, List<int[]> cliques, Workers workers) {
    int members = cliques.stream().mapToInt(clique -> clique.length).sum();
    int[] rowOf = new int[members];
    int[] cliqueOf = new int[members];
    for (int clique = 0, at = 0; clique < cliques.size(); clique++) {
      for (int row : cliques.get(clique)) {
        rowOf[at] = row;
        cliqueOf[at++] = clique;
      }
    }
    Groups byRow = Groups.of(size, rowOf);
    return ofRows(
        size,
        (row, columns) -> {
          for (int member : byRow.of(row)) {
            int[] clique = cliques.get(cliqueOf[member]);
            columns.mark(clique, 0, clique.length);
          }
        },
        workers);
  }

  /** The columns of each row. Shared, so not to be changed. */
  public Groups rows() {
    return new Groups(starts, columns);
  }

  /** The columns of each row in both triangles, ascending. */
  public Groups symmetric() {
    int[] both = new int[size() + 1];
    for (int column : columns) {
      both[column + 1]++;
    }
    int[] next = new int[size()];
    for (int row = 0; row < size(); row++) {
      next[row] = both[row] + starts[row + 1] - starts[row];
      both[row + 1] += next[row] - 1;
    }
    int[] all = new int[both[size()]];
    for (int row = 0; row < size(); row++) {
      System.arraycopy(columns, starts[row], all, both[row], starts[row + 1] - starts[row]);
      for (int block = starts[row]; block < starts[row + 1] - 1; block++) {
        all[next[columns[block]]++] = row;
      }
    }
    return new Groups(both, all);
  }

  public int size() {
    return starts.length - 1;
  }

  /** The number of a block with {@code column <= row}; negative if it is zero. */
  public int find(int row, int column) {
    int count = starts[row + 1] - starts[row];
    return count == row + 1
        ? starts[row] + column
        : Arrays.binarySearch(columns, starts[row], starts[row + 1], column);
  }
}
