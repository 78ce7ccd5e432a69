package dev.trisync.internal.solver;

import static dev.trisync.internal.FlatArrays.dot;
import static dev.trisync.internal.solver.NormalEquations.AREA;
import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Cholesky;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/** An inexact step by conjugate gradients, preconditioned with the diagonal blocks. */
final class ConjugateGradients implements LinearSolver {
  private static final int MOST_ITERATIONS = 300;
  private static final int SAMPLING_ITERATIONS = 12;

  /** Stops when an iteration, repeated as often as all before it, would gain only this share. */
  private static final double FORCING = 0.01;

  /** Rows are dealt into this many lanes, whatever the threads, to fix the sums' order. */
  private static final int LANES = 8;

  private final BlockPattern pattern;
  private final Workers workers;
  private final double[][] diagonals;
  private final double[][] factors;
  private double[] matrix = {};

  ConjugateGradients(BlockPattern pattern, Workers workers) {
    this.pattern = pattern;
    this.workers = workers;
    diagonals = new double[pattern.size()][];
    factors = new double[pattern.size()][];
  }

  @Override
  public double @Nullable [] solve(NormalEquations equations, double damping) {
    matrix = equations.matrix;
    for (int row = 0; row < factors.length; row++) {
      diagonals[row] = equations.dampedDiagonal(row, damping);
      factors[row] = diagonals[row].clone();
      if (!Cholesky.factor(factors[row], BLOCK)) {
        return null;
      }
    }
    return solveAgain(equations.rightSide);
  }

  @Override
  public double[] solveAgain(double[] rightSide) {
    return iterate(rightSide, null);
  }

  /**
   * Parker and Fox: conjugate directions sample what they span, which soon has the weakest modes.
   * The diagonal blocks stand in for the rest.
   */
  @Override
  public double[] sample(SplittableRandom random) {
    double[] local = new double[BLOCK * factors.length];
    for (int at = 0; at < local.length; at++) {
      double draw = random.nextGaussian();
      for (int row = at % BLOCK; row < BLOCK; row++) {
        local[at / BLOCK * BLOCK + row] += factors[at / BLOCK][BLOCK * row + at % BLOCK] * draw;
      }
    }
    double[] sample = iterate(local, random);
    for (int row = 0; row < factors.length; row++) {
      Cholesky.solve(factors[row], BLOCK, local, BLOCK * row);
    }
    Arrays.setAll(sample, at -> sample[at] + local[at]);
    return sample;
  }

  /** Solves or, given random numbers, takes each direction by a Gaussian step instead. */
  private double[] iterate(double[] rightSide, @Nullable SplittableRandom random) {
    double[] residual = rightSide.clone();
    double[] x = new double[residual.length];
    double[] direction = new double[residual.length];
    double lastSquare = Double.POSITIVE_INFINITY;
    double gain = 0;
    for (int iteration = 1; iteration <= MOST_ITERATIONS; iteration++) {
      double[] preconditioned = residual.clone();
      for (int row = 0; row < factors.length; row++) {
        Cholesky.solve(factors[row], BLOCK, preconditioned, BLOCK * row);
      }
      double square = dot(residual, preconditioned);
      double memory = square / lastSquare;
      Arrays.setAll(direction, at -> preconditioned[at] + memory * direction[at]);
      double[] product = multiply(direction);
      double length = square / dot(direction, product);
      if (!(length > 0)) {
        break;
      }
      double step = random == null ? length : random.nextGaussian() * Math.sqrt(length / square);
      Arrays.setAll(x, at -> x[at] + step * direction[at]);
      Arrays.setAll(residual, at -> residual[at] - length * product[at]);
      gain += length * square;
      if (random == null
          ? iteration * length * square < FORCING * gain
          : iteration == SAMPLING_ITERATIONS) {
        break;
      }
      lastSquare = square;
    }
    return x;
  }

  private double[] multiply(double[] x) {
    List<double[]> lanes =
        workers.map(
            LANES,
            lane -> {
              double[] y = new double[x.length];
              for (int row = lane; row < diagonals.length; row += LANES) {
                for (int block = pattern.starts[row];
                    block < pattern.starts[row + 1] - 1;
                    block++) {
                  addBothWays(
                      matrix, AREA * block, BLOCK * row, BLOCK * pattern.columns[block], x, y);
                }
                for (int entry = 0; entry < AREA; entry++) {
                  y[BLOCK * row + entry / BLOCK] +=
                      diagonals[row][entry] * x[BLOCK * row + entry % BLOCK];
                }
              }
              return y;
            });
    double[] sum = new double[x.length];
    lanes.forEach(y -> Arrays.setAll(sum, at -> sum[at] + y[at]));
    return sum;
  }

  private static void addBothWays(
      double[] matrix, int at, int row, int column, double[] x, double[] y) {
    for (int i = 0; i < BLOCK; i++) {
      double sum = 0;
      double across = x[row + i];
      for (int j = 0; j < BLOCK; j++) {
        sum += matrix[at + BLOCK * i + j] * x[column + j];
        y[column + j] += matrix[at + BLOCK * i + j] * across;
      }
      y[row + i] += sum;
    }
  }
}
