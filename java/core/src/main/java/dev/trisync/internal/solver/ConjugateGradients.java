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

/**
 * An inexact step by conjugate gradients, preconditioned with the diagonal blocks and, where the
 * matrix is stored and its poses are known, with a {@link CoarseSpace}.
 */
public final class ConjugateGradients implements LinearSolver {
  private static final int MOST_ITERATIONS = 300;
  private static final int SAMPLING_ITERATIONS = 12;

  /** Stops when an iteration, repeated as often as all before it, would gain only this share. */
  private static final double FORCING = 0.01;

  /**
   * The same with a coarse space. A low-frequency mode gains little, however far it moves the
   * cameras.
   */
  private static final double COARSE_FORCING = 1e-4;

  private final Workers workers;
  private final @Nullable CoarseSpace coarse;

  /** For each row: the damped diagonal block, its Cholesky factor and its inverse. */
  private final double[][] diagonals;

  private final double[][] factors;
  private final double[][] inverses;
  private @Nullable BlockOperator matrix;

  public ConjugateGradients(int rows, Workers workers) {
    this(rows, null, workers);
  }

  ConjugateGradients(int rows, @Nullable CoarseSpace coarse, Workers workers) {
    this.coarse = coarse;
    this.workers = workers;
    diagonals = new double[rows][];
    factors = new double[rows][];
    inverses = new double[rows][];
  }

  @Override
  public double @Nullable [] solve(NormalEquations equations, double damping) {
    return prepare(new StoredBlocks(equations, workers), damping)
            && (coarse == null || coarse.factor(equations, diagonals))
        ? solveAgain(equations.rightSide)
        : null;
  }

  /** The same for a matrix that need not be stored. */
  public double @Nullable [] solve(BlockOperator operator, double[] rightSide, double damping) {
    return prepare(operator, damping) ? solveAgain(rightSide) : null;
  }

  private boolean prepare(BlockOperator operator, double damping) {
    matrix = operator;
    workers.forEachInChunks(factors.length, row -> invert(row, operator.diagonal(row), damping));
    return Arrays.stream(inverses).allMatch(inverse -> inverse.length > 0);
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
   * The weakest modes come from the coarse space or else, after Parker and Fox, from conjugate
   * directions, which soon span them. The diagonal blocks stand in for the rest.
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
    double[] sample =
        addProduct(
            inverses, local, coarse == null ? iterate(local, random) : new double[local.length]);
    if (coarse != null) {
      coarse.addSample(random, sample);
    }
    return sample;
  }

  /** Fewer if each takes a dozen products. The weak modes that matter are in every one. */
  @Override
  public List<double[]> samples(int count) {
    return LinearSolver.super.samples(coarse == null ? (count + 2) / 3 : count);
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
      if (coarse != null) {
        coarse.addSolution(residual, next);
      }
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
          ? iteration * length * square < (coarse == null ? FORCING : COARSE_FORCING) * gain
          : iteration == SAMPLING_ITERATIONS) {
        break;
      }
      lastSquare = square;
    }
    return x;
  }

  @Override
  public void close() {
    if (coarse != null) {
      coarse.close();
    }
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
