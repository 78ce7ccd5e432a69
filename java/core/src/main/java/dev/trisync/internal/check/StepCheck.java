package dev.trisync.internal.check;

import dev.trisync.internal.FlatArrays;
import dev.trisync.internal.backend.SolvedStep;
import dev.trisync.internal.job.DeviceMismatch;
import dev.trisync.internal.solver.ConjugateGradients;
import dev.trisync.internal.solver.NormalEquations;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Checks a GPU's solution of normal equations against a few rows that the host has summed itself.
 */
public final class StepCheck {
  private static final int ROWS = 3;

  /** An exact solve may leave this share of the rows' right sides, squared. */
  private static final double ROUNDING = 1e-4;

  /** Conjugate gradients may leave this many times what their last iteration gained. */
  private static final double LAST_GAINS = 30;

  /** Under this much damping, the equations always have a solution. */
  private static final double SURE_DAMPING = 1e-3;

  /** Samples from a preconditioner may be off by this factor in their variance. */
  private static final double SAMPLE_RATIO = 100;

  private StepCheck() {}

  /** A few of some items, spread among them. */
  public static IntStream sample(int count) {
    return IntStream.range(0, ROWS)
        .map(at -> (int) ((2L * at + 1) * count / (2 * ROWS)))
        .filter(at -> at < count)
        .distinct();
  }

  public static void requireSolvable(boolean solved, double damping) {
    DeviceMismatch.unless(solved || damping < SURE_DAMPING, "that a step has no solution");
  }

  /**
   * Fails with a {@link DeviceMismatch} unless samples y have about the inverse of a matrix H as
   * their covariance. Then each entry of {@code H y} has its diagonal entry as its variance.
   *
   * @param row the blocks of H's last row
   */
  public static void requireSamples(double[] row, int[] columns, List<double[]> samples) {
    int size = NormalEquations.BLOCK;
    double sum = 0;
    for (double[] sample : samples) {
      for (int i = 0; i < size; i++) {
        double product = 0;
        for (int at = 0; at < size * columns.length; at++) {
          product +=
              row[size * (size * (at / size) + i) + at % size]
                  * sample[size * columns[at / size] + at % size];
        }
        double variance = row[size * (size * (columns.length - 1) + i) + i];
        sum += variance > 0 ? product * product / variance : 1;
      }
    }
    double mean = sum / (size * samples.size());
    DeviceMismatch.unless(
        mean > 1 / SAMPLE_RATIO && mean < SAMPLE_RATIO, "the uncertainty of the cameras");
  }

  /**
   * Fails with a {@link DeviceMismatch} unless a step solves some rows.
   *
   * @param damping what the equations still lack
   * @param x the step in their numbering
   */
  public static void require(
      NormalEquations equations,
      int[] rows,
      double damping,
      double[] x,
      SolvedStep step,
      double negligibleGain) {
    double[] squares = new double[2];
    for (int row : rows) {
      FlatArrays.add(1, equations.squaredRests(row, damping, x), squares);
    }
    double inexact =
        LAST_GAINS
            * (ConjugateGradients.COARSE_FORCING * Math.abs(step.gain()) + negligibleGain)
            / Math.max(1, step.iterations());
    DeviceMismatch.unless(
        step.iterations() >= ConjugateGradients.MOST_ITERATIONS
            ? squares[0] <= squares[1] + inexact
            : squares[0] <= ROUNDING * squares[1] + inexact + 1e-12,
        "a step of the cameras");
  }
}
