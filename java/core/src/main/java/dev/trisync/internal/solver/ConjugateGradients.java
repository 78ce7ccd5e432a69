package dev.trisync.internal.solver;

import static dev.trisync.internal.FlatArrays.dot;
import static dev.trisync.internal.solver.NormalEquations.AREA;
import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.internal.FlatArrays;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Cholesky;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/** An inexact step by conjugate gradients, preconditioned with the diagonal blocks. */
public final class ConjugateGradients implements LinearSolver {
  private static final int MOST_ITERATIONS = 300;
  private static final int SAMPLING_ITERATIONS = 12;

  /** Stops when an iteration, repeated as often as all before it, would gain only this share. */
  private static final double FORCING = 0.01;

  private final Workers workers;

  /** For each row: the damped diagonal block, its Cholesky factor and its inverse. */
  private final double[][] diagonals;

  private final double[][] factors;
  private final double[][] inverses;
  private @Nullable BlockOperator matrix;

  public ConjugateGradients(int rows, Workers workers) {
    this.workers = workers;
    diagonals = new double[rows][];
    factors = new double[rows][];
    inverses = new double[rows][];
  }

  @Override
  public double @Nullable [] solve(NormalEquations equations, double damping) {
    return solve(new StoredBlocks(equations, workers), equations.rightSide, damping);
  }

  /** The same for a matrix that need not be stored. */
  public double @Nullable [] solve(BlockOperator operator, double[] rightSide, double damping) {
    matrix = operator;
    workers.forEachInChunks(factors.length, row -> invert(row, operator.diagonal(row), damping));
    return Arrays.stream(inverses).allMatch(inverse -> inverse.length > 0)
        ? solveAgain(rightSide)
        : null;
  }

  /** Leaves an empty inverse for a block that is not positive definite. */
  private void invert(int row, double[] block, double damping) {
    diagonals[row] = NormalEquations.damped(block, damping);
    factors[row] = diagonals[row].clone();
    inverses[row] = new double[Cholesky.factor(factors[row], BLOCK) ? AREA : 0];
    for (int at = 0; at < inverses[row].length; at += BLOCK) {
      inverses[row][at + at / BLOCK] = 1;
      Cholesky.solve(factors[row], BLOCK, inverses[row], at);
    }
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
    return addProduct(inverses, local, iterate(local, random));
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
      double[] next = addProduct(inverses, residual, new double[x.length]);
      double square = dot(residual, next);
      FlatArrays.add(square / lastSquare, direction, next);
      direction = next;
      double[] product =
          addProduct(
              diagonals, direction, Objects.requireNonNull(matrix).offDiagonalTimes(direction));
      double length = square / dot(direction, product);
      if (!(length > 0)) {
        break;
      }
      FlatArrays.add(
          random == null ? length : random.nextGaussian() * Math.sqrt(length / square),
          direction,
          x);
      FlatArrays.add(-length, product, residual);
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

  /** Adds the product of a block-diagonal matrix with x to y, and returns that. */
  private static double[] addProduct(double[][] blocks, double[] x, double[] y) {
    for (int row = 0, at = 0; row < blocks.length; row++, at += BLOCK) {
      double[] m = blocks[row];
      for (int i = 0, e = 0; i < BLOCK; i++, e += BLOCK) {
        y[at + i] +=
            (m[e] * x[at] + m[e + 1] * x[at + 1] + m[e + 2] * x[at + 2])
                + (m[e + 3] * x[at + 3] + m[e + 4] * x[at + 4] + m[e + 5] * x[at + 5]);
      }
    }
    return y;
  }
}
