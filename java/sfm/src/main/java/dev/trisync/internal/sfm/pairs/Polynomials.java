package dev.trisync.internal.sfm.pairs;

import java.util.Arrays;

/** Polynomials in one variable, as their coefficients by rising power. */
final class Polynomials {
  private static final int MOST_STEPS = 60;

  private Polynomials() {}

  static double at(double[] p, double z) {
    double value = 0;
    for (int power = p.length - 1; power >= 0; power--) {
      value = value * z + p[power];
    }
    return value;
  }

  static void addProduct(double sign, double[] p, double[] q, double[] sum) {
    for (int i = 0; i < p.length; i++) {
      for (int j = 0; j < q.length; j++) {
        sum[i + j] += sign * p[i] * q[j];
      }
    }
  }

  /** The simple real roots, ascending. Each lies between two of the derivative's. */
  static double[] realRoots(double[] p) {
    double bound = 0;
    int degree = p.length - 1;
    for (int power = 0; power < degree; power++) { // Fujiwara's bound.
      bound =
          Math.max(
              bound, Math.scalb(4.0, Math.getExponent(p[power] / p[degree]) / (degree - power)));
    }
    return Double.isFinite(at(p, bound)) ? realRoots(p, bound, 1e-12) : new double[0];
  }

  private static double[] realRoots(double[] p, double bound, double tolerance) {
    if (p.length == 2) {
      return new double[] {-p[0] / p[1]};
    }
    double[] slope = new double[p.length - 1];
    for (int power = 1; power < p.length; power++) {
      slope[power - 1] = power * p[power];
    }
    double[] turns = realRoots(slope, bound, 1e-4);
    double[] roots = new double[turns.length + 1];
    int count = 0;
    double low = -bound;
    boolean lowNegative = at(p, low) < 0;
    for (int turn = 0; turn <= turns.length; turn++) {
      double high = turn < turns.length ? turns[turn] : bound;
      boolean highNegative = at(p, high) < 0;
      if (lowNegative != highNegative) {
        roots[count++] = root(p, lowNegative ? low : high, lowNegative ? high : low, tolerance);
      }
      low = high;
      lowNegative = highNegative;
    }
    return Arrays.copyOf(roots, count);
  }

  /** Laguerre's method, kept between a place where p is negative and one where it is not. */
  private static double root(double[] p, double negative, double positive, double tolerance) {
    int degree = p.length - 1;
    double z = (negative + positive) / 2;
    for (int step = 0; step < MOST_STEPS; step++) {
      double value = 0;
      double slope = 0;
      double bend = 0;
      for (int power = degree; power >= 0; power--) {
        bend = bend * z + slope;
        slope = slope * z + value;
        value = value * z + p[power];
      }
      negative = value < 0 ? z : negative;
      positive = value < 0 ? positive : z;
      double spread = (degree - 1) * ((degree - 1) * slope * slope - 2 * degree * value * bend);
      double next =
          z
              - (spread > 0
                  ? degree * value / (slope + Math.copySign(Math.sqrt(spread), slope))
                  : value / slope);
      if (Math.abs(next - z) <= tolerance * Math.abs(z)) {
        return next;
      }
      z = (next - negative) * (next - positive) < 0 ? next : (negative + positive) / 2;
    }
    return z;
  }
}
