package dev.trisync.internal.host;

import dev.trisync.internal.backend.ScaleSums;
import dev.trisync.internal.backend.Sweep;
import java.util.Arrays;

/**
 * One slab of a {@link Sweep} in its first camera's frame, reused from slab to slab. Each neighbour
 * has a record of {@link #RECORD} numbers in {@link #views} and in {@link #sums}.
 *
 * <p>A view is the columns of {@code [M | e]}, each padded to four numbers, then the form: v,
 * {@code |e|^2} and {@code |M|^2}. The sums have the same layout. Their columns add up the gradient
 * of the measured blocks, and their form adds up the partners' forms times the stiffness.
 */
final class Slab {
  static final int EPIPOLE = 12;
  static final int FORM = 16;
  static final int EPIPOLE_SQUARE = FORM + 3;
  static final int MATRIX_SQUARE = FORM + 4;
  static final int RECORD = 24;

  final double[] views;
  final double[] sums;
  final long[] histogram = new long[Sweep.BINS];

  /** Where each camera's records start. Valid for the neighbours only. */
  final int[] records;

  int first;
  int neighbourCount;
  ScaleSums scales = ScaleSums.ZERO;

  Slab(int cameraCount, int mostNeighbours) {
    views = new double[RECORD * mostNeighbours];
    sums = new double[RECORD * mostNeighbours];
    records = new int[cameraCount];
  }

  /** Moves the neighbours into the frame, and clears their sums. */
  void enter(int camera, int[] neighbours, double[] cameras, double[] frame) {
    first = camera;
    neighbourCount = neighbours.length;
    Arrays.fill(sums, 0, RECORD * neighbourCount, 0);
    for (int slot = 0; slot < neighbourCount; slot++) {
      int at = RECORD * slot;
      records[neighbours[slot]] = at;
      for (int row = 0; row < 3; row++) {
        int from = 12 * neighbours[slot] + 4 * row;
        for (int column = 0; column < 4; column++) {
          views[at + 4 * column + row] =
              cameras[from] * frame[column]
                  + cameras[from + 1] * frame[4 + column]
                  + cameras[from + 2] * frame[8 + column]
                  + cameras[from + 3] * frame[12 + column];
        }
      }
      views[at + MATRIX_SQUARE] = 0;
      for (int column = 0; column < 3; column++) {
        views[at + FORM + column] = dot(views, at + 4 * column, views, at + EPIPOLE);
        views[at + MATRIX_SQUARE] += dot(views, at + 4 * column, views, at + 4 * column);
      }
      views[at + EPIPOLE_SQUARE] = dot(views, at + EPIPOLE, views, at + EPIPOLE);
    }
  }

  /** The squared norm of the low-rank block between two forms. */
  static double squaredNorm(double[] a, int j, double[] b, int k) {
    return a[j + MATRIX_SQUARE] * b[k + EPIPOLE_SQUARE]
        + a[j + EPIPOLE_SQUARE] * b[k + MATRIX_SQUARE]
        - 2 * dot(a, j + FORM, b, k + FORM);
  }

  static double dot(double[] a, int i, double[] b, int j) {
    return a[i] * b[j] + a[i + 1] * b[j + 1] + a[i + 2] * b[j + 2];
  }
}
