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

  /** Rows are dealt into at most this many lanes, whatever the threads, to fix the sums' order. */
  private static final int MOST_LANES = 64;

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

  /** Fewer, as each takes a dozen products. The weak modes that matter are in every one. */
  @Override
  public List<double[]> samples(int count) {
    return LinearSolver.super.samples((count + 2) / 3);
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
    // A lane has a copy of the product, which must cost little beside its blocks.
    int count = Math.max(8, Math.min(MOST_LANES, pattern.columns.length / pattern.size() / 2));
    List<double[]> lanes =
        workers.map(
            count,
            lane -> {
              double[] y = new double[x.length];
              for (int row = lane; row < diagonals.length; row += count) {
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
    double x0 = x[column];
    double x1 = x[column + 1];
    double x2 = x[column + 2];
    double x3 = x[column + 3];
    double x4 = x[column + 4];
    double x5 = x[column + 5];
    double y0 = 0;
    double y1 = 0;
    double y2 = 0;
    double y3 = 0;
    double y4 = 0;
    double y5 = 0;
    for (int i = 0, e = at; i < BLOCK; i++, e += BLOCK) {
      double across = x[row + i];
      y[row + i] +=
          (matrix[e] * x0 + matrix[e + 1] * x1 + matrix[e + 2] * x2)
              + (matrix[e + 3] * x3 + matrix[e + 4] * x4 + matrix[e + 5] * x5);
      y0 += matrix[e] * across;
      y1 += matrix[e + 1] * across;
      y2 += matrix[e + 2] * across;
      y3 += matrix[e + 3] * across;
      y4 += matrix[e + 4] * across;
      y5 += matrix[e + 5] * across;
    }
    y[column] += y0;
    y[column + 1] += y1;
    y[column + 2] += y2;
    y[column + 3] += y3;
    y[column + 4] += y4;
    y[column + 5] += y5;
  }
}
