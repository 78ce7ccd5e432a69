package dev.trisync.internal.sfm.bundle;

import java.util.Arrays;

/**
 * The normal equations {@code V x = g} of one landmark, unrolled, and the inverse W of V's Cholesky
 * factor. A point's fourth unknown is idle. One thread's.
 */
final class LandmarkEquations {
  /**
   * What {@link #factor} writes: W's lower triangle by rows, then {@code W g}, then the damping.
   */
  static final int SIZE = 18;

  static final int WHITENED = 10;
  static final int DAMPING = 14;

  /** Keeps the depth of a point without parallax finite. */
  static final double FLOOR = 1e-13;

  private final double[] factored = new double[SIZE];
  private double v00;
  private double v10;
  private double v11;
  private double v20;
  private double v21;
  private double v22;
  private double v30;
  private double v31;
  private double v32;
  private double v33;
  private double g0;
  private double g1;
  private double g2;
  private double g3;

  void clear() {
    v00 = v10 = v11 = v20 = v21 = v22 = v30 = v31 = v32 = v33 = g0 = g1 = g2 = g3 = 0;
  }

  void add(Residual residual, double weight) {
    double[] by = residual.byLandmark;
    add(by[0], by[1], by[2], by[3], residual.x, weight);
    add(by[4], by[5], by[6], by[7], residual.y, weight);
  }

  /** Adds one residual with its four derivatives. */
  void add(double a, double b, double c, double d, double residual, double weight) {
    double wa = weight * a;
    double wb = weight * b;
    double wc = weight * c;
    double wd = weight * d;
    v00 += wa * a;
    v10 += wb * a;
    v11 += wb * b;
    v20 += wc * a;
    v21 += wc * b;
    v22 += wc * c;
    v30 += wd * a;
    v31 += wd * b;
    v32 += wd * c;
    v33 += wd * d;
    g0 -= wa * residual;
    g1 -= wb * residual;
    g2 -= wc * residual;
    g3 -= wd * residual;
  }

  /**
   * Factors V with its diagonal grown by a share. If that fails, it writes zeros, which hold the
   * landmark where it is.
   */
  boolean factor(double damping, double[] out, int at) {
    double floor = FLOOR * (v00 + v11 + v22 + v33);
    out[at + DAMPING] = damping * v00 + floor;
    out[at + DAMPING + 1] = damping * v11 + floor;
    out[at + DAMPING + 2] = damping * v22 + floor;
    out[at + DAMPING + 3] = damping * v33 + floor;
    double w00 = 1 / Math.sqrt(v00 + out[at + DAMPING]);
    double l10 = v10 * w00;
    double l20 = v20 * w00;
    double l30 = v30 * w00;
    double w11 = 1 / Math.sqrt(v11 + out[at + DAMPING + 1] - l10 * l10);
    double l21 = (v21 - l20 * l10) * w11;
    double l31 = (v31 - l30 * l10) * w11;
    double w22 = 1 / Math.sqrt(v22 + out[at + DAMPING + 2] - l20 * l20 - l21 * l21);
    double l32 = (v32 - l30 * l20 - l31 * l21) * w22;
    double w33 =
        v33 == 0
            ? 0
            : 1 / Math.sqrt(v33 + out[at + DAMPING + 3] - l30 * l30 - l31 * l31 - l32 * l32);
    if (!(w00 + w11 + w22 + w33 < Double.POSITIVE_INFINITY)) {
      Arrays.fill(out, at, at + SIZE, 0);
      return false;
    }
    double w10 = -w11 * l10 * w00;
    double w20 = -w22 * (l20 * w00 + l21 * w10);
    double w21 = -w22 * l21 * w11;
    out[at] = w00;
    out[at + 1] = w10;
    out[at + 2] = w11;
    out[at + 3] = w20;
    out[at + 4] = w21;
    out[at + 5] = w22;
    out[at + 6] = -w33 * (l30 * w00 + l31 * w10 + l32 * w20);
    out[at + 7] = -w33 * (l31 * w11 + l32 * w21);
    out[at + 8] = -w33 * l32 * w22;
    out[at + 9] = w33;
    whiten(out, at, g0, g1, g2, g3, out, at + WHITENED);
    return true;
  }

  /** Writes {@code W (a, b, c, d)}. */
  static void whiten(
      double[] w, int at, double a, double b, double c, double d, double[] out, int to) {
    out[to] = w[at] * a;
    out[to + 1] = w[at + 1] * a + w[at + 2] * b;
    out[to + 2] = w[at + 3] * a + w[at + 4] * b + w[at + 5] * c;
    out[to + 3] = w[at + 6] * a + w[at + 7] * b + w[at + 8] * c + w[at + 9] * d;
  }

  /** Replaces y by {@code W^T y}. */
  static void unwhiten(double[] w, int at, double[] y) {
    y[0] = w[at] * y[0] + w[at + 1] * y[1] + w[at + 3] * y[2] + w[at + 6] * y[3];
    y[1] = w[at + 2] * y[1] + w[at + 4] * y[2] + w[at + 7] * y[3];
    y[2] = w[at + 5] * y[2] + w[at + 8] * y[3];
    y[3] = w[at + 9] * y[3];
  }

  /** Writes the undamped step, if there is one. */
  boolean solve(double[] step) {
    boolean solved = factor(1e-9, factored, 0);
    System.arraycopy(factored, WHITENED, step, 0, Residual.RANK);
    unwhiten(factored, 0, step);
    return solved;
  }
}
