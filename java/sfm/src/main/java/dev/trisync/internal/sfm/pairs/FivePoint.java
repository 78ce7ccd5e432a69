package dev.trisync.internal.sfm.pairs;

import dev.trisync.internal.FlatArrays;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Vec3;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/**
 * The essential matrices of five matches, by Nistér's method. BoofCV's takes only rays in front of
 * a camera, and its general SVD and root finder made it most of the time of verifying matches.
 *
 * <p>{@code E = x X + y Y + z Z + W} spans the matrices that fit. Ten cubic constraints make it
 * essential; eliminating x and y from them leaves a polynomial of degree ten in z.
 */
final class FivePoint {
  /** The powers of x, y and z of each monomial, in the order that the elimination needs. */
  private static final String[] CUBIC =
      "300 030 210 120 201 200 021 020 111 110 102 101 100 012 011 010 003 002 001 000".split(" ");

  private static final String[] QUADRATIC = "200 020 002 110 101 011 100 010 001 000".split(" ");
  private static final String[] LINEAR = "100 010 001 000".split(" ");

  /** Where the product of a monomial with a linear one stands among those of the next degree. */
  private static final int[] TO_QUADRATIC = products(LINEAR, QUADRATIC);

  private static final int[] TO_CUBIC = products(QUADRATIC, CUBIC);

  private FivePoint() {}

  private static int[] products(String[] from, String[] to) {
    int[] places = new int[4 * from.length];
    for (int at = 0; at < places.length; at++) {
      int powers = Integer.parseInt(from[at / 4]) + Integer.parseInt(LINEAR[at % 4]);
      while (Integer.parseInt(to[places[at]]) != powers) {
        places[at]++;
      }
    }
    return places;
  }

  /** Up to ten; none for a degenerate sample. */
  static List<Mat3> essentials(MatchedRays five) {
    double[][] entries = nullSpace(five);
    double[][] rows = constraints(entries);
    List<Mat3> essentials = new ArrayList<>();
    if (!eliminate(rows)) {
      return essentials;
    }
    // Rows 4 to 9 lead with m z and m, for three monomials m. Each pair gives a row in x, y and 1.
    double[][][] b = new double[3][3][];
    for (int row = 0; row < 9; row++) {
      b[row / 3][row % 3] =
          lessShifted(
              rows[4 + row / 3 * 2], rows[5 + row / 3 * 2], 10 + row % 3 * 3, row % 3 == 2 ? 4 : 3);
    }
    double[] determinant = new double[11];
    for (int column = 0; column < 3; column++) {
      double[] minor = new double[11];
      Polynomials.addProduct(1, b[1][(column + 1) % 3], b[2][(column + 2) % 3], minor);
      Polynomials.addProduct(-1, b[1][(column + 2) % 3], b[2][(column + 1) % 3], minor);
      Polynomials.addProduct(
          1, b[0][column], Arrays.copyOf(minor, 12 - b[0][column].length), determinant);
    }
    for (double z : Polynomials.realRoots(determinant)) {
      Vec3 xy = at(b[0], z).cross(at(b[1], z));
      double[] essential = new double[9];
      for (int entry = 0; entry < 9; entry++) {
        essential[entry] =
            xy.dot(
                new Vec3(
                    entries[entry][0],
                    entries[entry][1],
                    z * entries[entry][2] + entries[entry][3]));
      }
      essentials.add(Mat3.of(essential, 0));
    }
    return essentials;
  }

  private static Vec3 at(double[][] row, double z) {
    return new Vec3(
        Polynomials.at(row[0], z), Polynomials.at(row[1], z), Polynomials.at(row[2], z));
  }

  /**
   * Each entry of E as a linear polynomial, from an orthonormal basis of what the matches leave.
   */
  private static double[][] nullSpace(MatchedRays five) {
    double[][] basis = new double[9][];
    for (int at = 0; at < 9; at++) {
      basis[at] =
          at < 5 ? Mat3.outer(five.second(at), five.first(at)).toArray() : GENERIC[at - 5].clone();
      for (int pass = 0; pass < 2 * at; pass++) {
        double along = FlatArrays.dot(basis[at], basis[pass % at]);
        for (int entry = 0; entry < 9; entry++) {
          basis[at][entry] -= along * basis[pass % at][entry];
        }
      }
      double inverse = 1 / Math.sqrt(FlatArrays.dot(basis[at], basis[at]));
      for (int entry = 0; entry < 9; entry++) {
        basis[at][entry] *= inverse;
      }
    }
    double[][] entries = new double[9][4];
    for (int at = 0; at < 36; at++) {
      entries[at / 4][at % 4] = basis[5 + at % 4][at / 4];
    }
    return entries;
  }

  /** Vectors to complete a basis with, in no special position to any scene. */
  private static final double[][] GENERIC =
      IntStream.range(0, 4)
          .mapToObj(seed -> new SplittableRandom(seed).doubles(9, -1, 1).toArray())
          .toArray(double[][]::new);

  /** {@code (E E^T - trace(E E^T) / 2) E = 0} and {@code det E = 0}. */
  private static double[][] constraints(double[][] e) {
    double[][] gram = new double[9][QUADRATIC.length];
    for (int at = 0; at < 27; at++) {
      addProduct(1, e[at / 9 * 3 + at % 3], e[at % 9], TO_QUADRATIC, gram[at / 3]);
    }
    for (int term = 0; term < QUADRATIC.length; term++) {
      double half = (gram[0][term] + gram[4][term] + gram[8][term]) / 2;
      for (int diagonal = 0; diagonal < 9; diagonal += 4) {
        gram[diagonal][term] -= half;
      }
    }
    double[][] rows = new double[10][CUBIC.length];
    for (int at = 0; at < 27; at++) {
      addProduct(1, gram[at / 9 * 3 + at % 3], e[at % 3 * 3 + at / 3 % 3], TO_CUBIC, rows[at / 3]);
    }
    for (int column = 0; column < 3; column++) {
      double[] minor = new double[QUADRATIC.length];
      addProduct(1, e[3 + (column + 1) % 3], e[6 + (column + 2) % 3], TO_QUADRATIC, minor);
      addProduct(-1, e[3 + (column + 2) % 3], e[6 + (column + 1) % 3], TO_QUADRATIC, minor);
      addProduct(1, minor, e[column], TO_CUBIC, rows[9]);
    }
    return rows;
  }

  private static void addProduct(
      double sign, double[] any, double[] linear, int[] places, double[] sum) {
    for (int term = 0; term < any.length; term++) {
      double factor = sign * any[term];
      sum[places[4 * term]] += factor * linear[0];
      sum[places[4 * term + 1]] += factor * linear[1];
      sum[places[4 * term + 2]] += factor * linear[2];
      sum[places[4 * term + 3]] += factor * linear[3];
    }
  }

  /** Gauss-Jordan on the first ten columns, as far as the last six rows need it. */
  private static boolean eliminate(double[][] rows) {
    for (int column = 0; column < rows.length; column++) {
      int best = column;
      for (int row = column + 1; row < rows.length; row++) {
        best = Math.abs(rows[row][column]) > Math.abs(rows[best][column]) ? row : best;
      }
      double[] pivot = rows[best];
      rows[best] = rows[column];
      rows[column] = pivot;
      double inverse = 1 / pivot[column];
      if (!Double.isFinite(inverse)) {
        return false;
      }
      for (int term = column; term < pivot.length; term++) {
        pivot[term] *= inverse;
      }
      for (int row = Math.min(4, column); row < rows.length; row++) {
        double factor = row == column ? 0 : rows[row][column];
        for (int term = column; term < pivot.length; term++) {
          rows[row][term] -= factor * pivot[term];
        }
      }
    }
    return true;
  }

  /** {@code p - z q} by rising powers of z, from runs of coefficients by falling ones. */
  private static double[] lessShifted(double[] p, double[] q, int from, int length) {
    double[] result = new double[length + 1];
    for (int power = 0; power < length; power++) {
      result[power] += p[from + length - 1 - power];
      result[power + 1] -= q[from + length - 1 - power];
    }
    return result;
  }
}
