package dev.trisync.internal.host;

import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.ScaleSums;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.Trifocal;
import java.util.Arrays;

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
      BlockTensor blocks, int i, HostWorkspace.Entries planes, int rank, Strip strip) {
    int n = blocks.cameraCount();
    boolean[] observed = new boolean[n * n];
    observed[n * i + i] = true;
    for (int place = 0; place < blocks.slabSize(i); place++) {
      observed[n * blocks.second(i, place) + blocks.third(i, place)] = true;
      observed[n * blocks.third(i, place) + blocks.second(i, place)] = true;
    }
    double[] coefficients = new double[9 * rank];
    double[] keep = new double[n];
    double[] impute = new double[n];
    double[] squares = new double[n];
    double[] misfits = new double[n];
    ScaleSums sums = ScaleSums.ZERO;
    for (int j = 0; j < n; j++) {
      int corner = 9 * n * i + 3 * j;
      Arrays.setAll(
          coefficients, at -> planes.at(at % rank, corner + at / rank / 3 * 3 * n + at / rank % 3));
      strip.read(3L * n * corner, coefficients, keep, squares);
      for (int k = 0; k < n; k++) {
        squares[k] = observed[n * j + k] ? squares[k] : 0;
        keep[k] = squares[k] > 0 ? keep[k] / squares[k] : 0;
        impute[k] = observed[n * j + k] ? 0 : 1;
      }
      strip.write(3L * n * corner, keep, impute, misfits);
      sums = sums.plus(statistics(keep, squares, misfits));
    }
    return sums;
  }

  private static ScaleSums statistics(double[] factors, double[] squares, double[] misfits) {
    int blocks = 0;
    double scales = 0;
    double scaleSquares = 0;
    double misfit = 0;
    for (int k = 0; k < factors.length; k++) {
      if (squares[k] > 0) {
        double scaleSquare = factors[k] * factors[k] * squares[k];
        blocks++;
        scales += Math.sqrt(scaleSquare);
        scaleSquares += scaleSquare;
        misfit += misfits[k];
      }
    }
    return new ScaleSums(blocks, scales, scaleSquares, scaleSquares + misfit, misfit);
  }
}
