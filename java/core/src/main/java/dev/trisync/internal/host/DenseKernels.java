package dev.trisync.internal.host;

import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.ScaleSums;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.Trifocal;

/** The passes over the dense tensor that go row by row. */
final class DenseKernels {
  private DenseKernels() {}

  /** The squared norms of a matrix's columns, read in the order of memory. */
  static double[] columnSquares(NativeArray memory, Matrix a) {
    Matrix byRows = a.columnStride() == 1 ? a : a.transposed();
    double[] sums = new double[a.columns()];
    double[] row = new double[byRows.columns()];
    float[] scratch = new float[row.length];
    for (int index = 0; index < byRows.rows(); index++) {
      memory.read(byRows.index(index, 0), row, scratch);
      if (a.columnStride() == 1) {
        for (int at = 0; at < row.length; at++) {
          sums[at] += row[at] * row[at];
        }
      } else {
        for (double entry : row) {
          sums[index] += entry * entry;
        }
      }
    }
    return sums;
  }

  /** {@link Workspace#scatter} for the three horizontal slices of camera i. */
  static void scatter(BlockTensor blocks, int i, double missingScale, NativeArray tensor) {
    int side = 3 * blocks.cameraCount();
    double[][] slice = new double[side][side];
    float[] scratch = new float[side];
    double[] block = new double[Trifocal.SIZE];
    for (int w = 0; w < 3; w++) {
      long start = (3L * i + w) * side * side;
      for (int b = 0; b < side && missingScale != 0; b++) {
        tensor.read(start + (long) b * side, slice[b], scratch);
        for (int c = 0; c < side; c++) {
          boolean zero = b == c || (b / 3 == i && c / 3 == i);
          slice[b][c] = zero ? 0 : b < c ? missingScale * slice[b][c] : -slice[c][b];
        }
      }
      for (int place = 0; place < blocks.slabSize(i); place++) {
        blocks.read(i, place, block);
        int j = blocks.second(i, place);
        int k = blocks.third(i, place);
        for (int q = 0; q < 3; q++) {
          for (int r = 0; r < 3; r++) {
            slice[3 * j + q][3 * k + r] = block[9 * w + 3 * q + r];
            slice[3 * k + r][3 * j + q] = -block[9 * w + 3 * q + r];
          }
        }
      }
      for (int b = 0; b < side; b++) {
        tensor.write(start + (long) b * side, slice[b], scratch);
      }
    }
  }

  /** {@link Workspace#rescaleAndImpute} for the blocks whose first camera is i. */
  static ScaleSums rescale(
      BlockTensor blocks, int i, NativeArray memory, Matrix planes, Strip strip) {
    int n = blocks.cameraCount();
    int rank = planes.rows();
    boolean[][] observed = new boolean[n][n];
    observed[i][i] = true;
    for (int place = 0; place < blocks.slabSize(i); place++) {
      observed[blocks.second(i, place)][blocks.third(i, place)] = true;
      observed[blocks.third(i, place)][blocks.second(i, place)] = true;
    }
    double[][] own = new double[rank][9 * n];
    float[] scratch = new float[9 * n];
    for (int row = 0; row < rank; row++) {
      memory.read(planes.index(row, 9 * n * i), own[row], scratch);
    }
    double[] coefficients = new double[9 * rank];
    ScaleSums sums = ScaleSums.ZERO;
    for (int j = 0; j < n; j++) {
      for (int fibre = 0; fibre < 9; fibre++) {
        for (int row = 0; row < rank; row++) {
          coefficients[rank * fibre + row] = own[row][fibre / 3 * 3 * n + 3 * j + fibre % 3];
        }
      }
      sums = sums.plus(strip.update(3L * n * (9 * n * i + 3 * j), coefficients, observed[j]));
    }
    return sums;
  }
}
