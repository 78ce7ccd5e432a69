package dev.trisync.internal.geometry;

/**
 * The Tucker factorization of Theorem 1, one block at a time: {@code T_ijk = G x1 S_i x2 P_j x3
 * P_k}, where P is a camera matrix and S its line projection matrix.
 */
public final class Trifocal {
  /** The numbers in a block. */
  public static final int SIZE = 27;

  /** The multilinear rank in mode 1, whose factor stacks the line projection matrices. */
  public static final int LINE_RANK = 6;

  /** The multilinear rank in modes 2 and 3, whose factor stacks the cameras. */
  public static final int CAMERA_RANK = 4;

  private static final int[][] PLUCKER_PAIRS = {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 3}, {2, 3}};

  private Trifocal() {}

  /** The 3x6 matrix that projects a line in Plücker coordinates into a camera's image. */
  public static double[] lineProjection(double[] camera) {
    double[] lines = new double[3 * LINE_RANK];
    for (int w = 0; w < 3; w++) {
      int u = 4 * ((w + 1) % 3);
      int v = 4 * ((w + 2) % 3);
      for (int a = 0; a < LINE_RANK; a++) {
        int s = PLUCKER_PAIRS[a][0];
        int t = PLUCKER_PAIRS[a][1];
        lines[LINE_RANK * w + a] = camera[u + s] * camera[v + t] - camera[u + t] * camera[v + s];
      }
    }
    return lines;
  }

  /** The 6x4x4 core G. */
  public static double[] core() {
    double[] core = new double[LINE_RANK * 16];
    for (int a = 0; a < LINE_RANK; a++) {
      int[] complement = PLUCKER_PAIRS[LINE_RANK - 1 - a];
      int sign = a == 1 || a == 4 ? -1 : 1;
      core[16 * a + 4 * complement[0] + complement[1]] = sign;
      core[16 * a + 4 * complement[1] + complement[0]] = -sign;
    }
    return core;
  }

  /** The block of three camera matrices: equation 1 of the paper. */
  public static double[] block(double[] first, double[] second, double[] third) {
    double[] block = new double[SIZE];
    for (int w = 0; w < 3; w++) {
      int u = w == 2 ? 0 : 4 * w + 4;
      int v = w == 0 ? 8 : 4 * w - 4;
      // The Plücker coordinates of two rows of the first camera.
      double l01 = first[u] * first[v + 1] - first[u + 1] * first[v];
      double l02 = first[u] * first[v + 2] - first[u + 2] * first[v];
      double l03 = first[u] * first[v + 3] - first[u + 3] * first[v];
      double l12 = first[u + 1] * first[v + 2] - first[u + 2] * first[v + 1];
      double l13 = first[u + 1] * first[v + 3] - first[u + 3] * first[v + 1];
      double l23 = first[u + 2] * first[v + 3] - first[u + 3] * first[v + 2];
      for (int p = 0, at = 9 * w; p < 12; p += 4, at += 3) {
        double x = -l23 * second[p + 1] + l13 * second[p + 2] - l12 * second[p + 3];
        double y = l23 * second[p] - l03 * second[p + 2] + l02 * second[p + 3];
        double z = -l13 * second[p] + l03 * second[p + 1] - l01 * second[p + 3];
        double t = l12 * second[p] - l02 * second[p + 1] + l01 * second[p + 2];
        block[at] = x * third[0] + y * third[1] + z * third[2] + t * third[3];
        block[at + 1] = x * third[4] + y * third[5] + z * third[6] + t * third[7];
        block[at + 2] = x * third[8] + y * third[9] + z * third[10] + t * third[11];
      }
    }
    return block;
  }

  /** The block of three calibrated cameras. */
  public static double[] block(Pose first, Pose second, Pose third) {
    return block(first.matrix(), second.matrix(), third.matrix());
  }

  /** Turns a block into that of the cameras {@code G P}, given each one's G. */
  public static void changeImages(double[] block, Mat3 first, Mat3 second, Mat3 third) {
    Mat3 lines = first.cofactors();
    double[] original = block.clone();
    for (int w = 0; w < 3; w++) {
      Mat3 slice = Mat3.ZERO;
      for (int from = 0; from < 3; from++) {
        slice = slice.plus(Mat3.of(original, 9 * from).times(lines.get(w, from)));
      }
      System.arraycopy(second.times(slice).times(third.transpose()).toArray(), 0, block, 9 * w, 9);
    }
  }

  /** Where an entry of block ijk stands, negated, in block ikj. */
  public static int swapped(int entry) {
    return entry / 9 * 9 + entry % 3 * 3 + entry / 3 % 3;
  }

  /** Of the angle between a block of unit norm and another; 1 if that is zero or not finite. */
  public static double squaredSine(double[] unit, double[] other) {
    double product = dot(unit, other);
    double square = 1 - product * product / dot(other, other);
    return square < 1 ? Math.abs(square) : 1;
  }

  /** The inner product of two blocks. */
  public static double dot(double[] a, double[] b) {
    double sum = 0;
    for (int e = 0; e < SIZE; e++) {
      sum += a[e] * b[e];
    }
    return sum;
  }
}
