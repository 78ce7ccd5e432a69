package dev.trisync.internal.solver;

import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.internal.FlatArrays;
import dev.trisync.internal.Groups;
import dev.trisync.internal.Workers;
import dev.trisync.internal.pattern.BlockPattern;
import dev.trisync.internal.pattern.Unknowns;
import java.util.List;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * An inexact step by conjugate gradients, preconditioned with {@link BlockJacobi} and, where the
 * matrix is stored and its poses are known, with a {@link CoarseSpace}.
 */
public final class ConjugateGradients implements LinearSolver {
  public static final int MOST_ITERATIONS = 300;

  /**
   * With a coarse space, it stops when an iteration, repeated as often as all before it, would gain
   * only this share. A low-frequency mode gains little, however far it moves the cameras.
   */
  public static final double COARSE_FORCING = 1e-4;

  /** The same without one. */
  private static final double FORCING = 0.01;

  private static final int SAMPLING_ITERATIONS = 12;
  static final int ROWS_PER_TASK = 1024;

  private final Workers workers;
  private final BlockJacobi jacobi;
  private final @Nullable CoarseSpace coarse;
  private final double negligibleGain;

  /** Each row's damped diagonal block. */
  private final double[][] diagonals;

  private @Nullable StoredBlocks stored;
  private @Nullable BlockOperator matrix;
  private int iterations;

  public ConjugateGradients(int rows, Workers workers) {
    this(Groups.of(rows, IntStream.range(0, rows).toArray()), null, 0, workers);
  }

  public ConjugateGradients(BlockPattern pattern, Unknowns unknowns, Workers workers) {
    this(
        unknowns.cells(),
        new CoarseSpace(pattern, unknowns, workers),
        unknowns.negligibleGain(),
        workers);
  }

  private ConjugateGradients(
      Groups cells, @Nullable CoarseSpace coarse, double negligibleGain, Workers workers) {
    this.coarse = coarse;
    this.negligibleGain = negligibleGain;
    this.workers = workers;
    jacobi = new BlockJacobi(cells, workers);
    diagonals = new double[cells.items().length][];
  }

  @Override
  public double @Nullable [] solve(NormalEquations equations, double damping) {
    stored = stored == null ? new StoredBlocks(equations.pattern, workers) : stored;
    return prepare(stored.of(equations), equations, damping)
            && (coarse == null || coarse.factor(equations, damping))
        ? solveAgain(equations.rightSide)
        : null;
  }

  /** The same for a matrix that need not be stored. */
  public double @Nullable [] solve(BlockOperator operator, double[] rightSide, double damping) {
    return prepare(operator, null, damping) ? solveAgain(rightSide) : null;
  }

  private boolean prepare(
      BlockOperator operator, @Nullable NormalEquations equations, double damping) {
    matrix = operator;
    workers.forEachInChunks(
        diagonals.length,
        row -> diagonals[row] = NormalEquations.damped(operator.diagonal(row), damping));
    return jacobi.invert(diagonals, equations);
  }

  @Override
  public double[] solveAgain(double[] rightSide) {

    return iterate(rightSide, null);
  }

  @Override
  public int iterations() {
    return iterations;
  }

  /**
   * The weakest modes come from the coarse space or else, after Parker and Fox, from conjugate
   * directions, which soon span them. The diagonal cells stand in for the rest.
   */
  @Override
  public double[] sample(SplittableRandom random) {
    double[] local = jacobi.draw(random);
    double[] sample = jacobi.solve(local);
    if (coarse != null) {
      coarse.addSample(random, sample);
    } else {
      FlatArrays.add(1, iterate(local, random), sample);
    }
    return sample;
  }

  /** Fewer if each takes a dozen products. The weak modes that matter are in every one. */
  @Override
  public List<double[]> samples(int count) {
    return coarse == null
        ? LinearSolver.super.samples((count + 2) / 3)
        : workers.map(count, at -> sample(new SplittableRandom(at)));
  }

  /** Solves or, given random numbers, takes each direction by a Gaussian step instead. */
  private double[] iterate(double[] rightSide, @Nullable SplittableRandom random) {
    double[] residual = rightSide.clone();
    double[] x = new double[residual.length];
    double[] direction = new double[residual.length];
    double lastSquare = Double.POSITIVE_INFINITY;
    double gain = 0;
    for (iterations = 0; iterations < (random == null ? MOST_ITERATIONS : SAMPLING_ITERATIONS); ) {
      double[] next = jacobi.solve(residual);
      if (coarse != null) {
        coarse.addSolution(residual, next);
      }
      double square = dot(residual, next);
      add(square / lastSquare, direction, next);
      direction = next;
      double[] product = times(direction);
      double length = square / dot(direction, product);
      if (!(length > 0)) {
        break;
      }
      add(
          random == null ? length : random.nextGaussian() * Math.sqrt(length / square),
          direction,
          x);
      add(-length, product, residual);
      gain += length * square;
      lastSquare = square;
      if (++iterations * length * square
              < (coarse == null ? FORCING : COARSE_FORCING) * gain + negligibleGain
          && random == null) {
        break;
      }
    }

    reportCap(iterations);
    return x;
  }

  /** Says so if a solve has ended for lack of iterations, on any backend. */
  public static void reportCap(int iterations) {
    if (iterations >= MOST_ITERATIONS) {
      LoggerFactory.getLogger(ConjugateGradients.class)
          .warn(
              "Conjugate gradients stopped at their cap of {} iterations, so a step is inexact",
              MOST_ITERATIONS);
    }
  }

  private double[] times(double[] x) {
    double[] y = Objects.requireNonNull(matrix).offDiagonalTimes(x);
    workers.forEachRange(
        diagonals.length,
        ROWS_PER_TASK,
        (from, to) -> {
          for (int row = from; row < to; row++) {
            BlockJacobi.addProduct(diagonals[row], 0, BLOCK, x, BLOCK * row, y, BLOCK * row);
          }
        });
    return y;
  }

  private double dot(double[] a, double[] b) {
    return workers.sumRanges(
        a.length, 16 * ROWS_PER_TASK, (from, to) -> FlatArrays.dot(a, b, from, to));
  }

  private void add(double alpha, double[] x, double[] y) {
    workers.forEachRange(
        x.length, 16 * ROWS_PER_TASK, (from, to) -> FlatArrays.add(alpha, x, y, from, to));
  }

  @Override
  public void close() {
    if (coarse != null) {
      coarse.close();
    }
  }
}
