package dev.trisync.internal.report;

import dev.trisync.internal.blocks.BlockTensor;

/** The map of observed blocks. */
final class Coverage {
  private static final int MOST_CELLS = 240;

  private Coverage() {}

  /**
   * A square, row-major: for each (i, j), how many k have an observed block ijk. Where there are
   * more cameras than cells, a cell holds the mean of its pairs.
   */
  static float[] of(BlockTensor blocks) {
    int cameras = blocks.cameraCount();
    int side = Math.min(cameras, MOST_CELLS);
    int[] cell = new int[cameras];
    int[] members = new int[side];
    for (int camera = 0; camera < cameras; camera++) {
      cell[camera] = (int) ((long) camera * side / cameras);
      members[cell[camera]]++;
    }
    int[][] counts = new int[side][side];
    for (int i = 0; i < cameras; i++) {
      count(blocks, i, cell, counts[cell[i]]);
    }
    float[] means = new float[side * side];
    for (int at = 0; at < means.length; at++) {
      means[at] = counts[at / side][at % side] / (float) (members[at / side] * members[at % side]);
    }
    return means;
  }

  private static void count(BlockTensor blocks, int i, int[] cell, int[] row) {
    for (int block = blocks.slabSize(i) - 1; block >= 0; block--) {
      int j = blocks.second(i, block);
      int k = blocks.third(i, block);
      row[cell[j]]++;
      row[cell[k]] += j == k ? 0 : 1;
    }
  }
}
