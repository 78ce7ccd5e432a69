package dev.trisync.internal.subspace;

import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Workspace;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The leading left singular vectors of a matrix X that changes slowly, by subspace iteration from a
 * Gaussian sketch (Halko, Martinsson and Tropp, 2011). Each call starts from the last one's basis,
 * so after the first a single product with {@code X X^T} is enough.
 */
public final class RandomizedSvd {
  private static final int OVERSAMPLING = 4;

  /** The extra products with {@code X X^T} that a fresh sketch gets. */
  private static final int POWER_ITERATIONS = 2;

  /** The ratio of squared values by which each step then shrinks the error of the subspace. */
  private static final double WIDE_GAP = 0.01;

  private final Matrix data;
  private final Matrix scratch;
  private final Matrix basis;
  private final Matrix factored;
  private final SplittableRandom seeds;

  /** How many leading columns of the basis are orthonormal and near the subspace. */
  private int warm;

  /**
   * Plans the memory.
   *
   * @param mostColumns the widest basis; the data's height allows {@link #decomposeFully}
   * @param scratch bulk, with room for a sketch's coordinates of every column of the data
   */
  public RandomizedSvd(MemoryPlan plan, Matrix data, int mostColumns, Matrix scratch, long seed) {
    this.data = data;
    this.scratch = scratch;
    basis = plan.bulk(mostColumns, data.rows()).transposed();
    factored = plan.factorable(data.rows(), mostColumns);
    seeds = new SplittableRandom(seed);
  }

  /** The columns of the sketch that finds {@code rank} vectors of a given length. */
  public static int sketchWidth(int rank, int length) {
    return Math.min(length, rank + OVERSAMPLING);
  }

  /** The leading vectors of the last decomposition, as bulk columns. */
  public Matrix vectors(int rank) {
    return basis.columns(0, rank);
  }

  /** Finds at least {@code rank} singular vectors, and returns their values. */
  public double[] decompose(Workspace workspace, int rank) {
    return roots(iterate(workspace, sketchWidth(rank, data.rows()), null));
  }

  /**
   * Finds {@code rank} singular vectors of a matrix that nears that rank. Once the next value is
   * far below theirs, oversampling gains nothing and is dropped.
   *
   * @param product {@code X X^T} times the last vectors, if it is known and the sketch {@link
   *     #isBare}
   */
  public void follow(Workspace workspace, int rank, @Nullable Matrix product) {
    if (product != null) {
      workspace.copy(product, factored.columns(0, rank));
      adopt(workspace, rank);
      return;
    }
    double[] squares =
        iterate(workspace, warm == rank ? rank : sketchWidth(rank, data.rows()), null);
    warm = squares.length > rank && squares[rank] < WIDE_GAP * squares[rank - 1] ? rank : warm;
  }

  /** Whether {@link #follow} has dropped the oversampling. */
  public boolean isBare(int rank) {
    return warm == rank;
  }

  /**
   * Finds all singular vectors from {@code X X^T}, and returns their values. That is cheaper than
   * one step with a sketch that is over a quarter as wide as X is tall.
   */
  public double[] decomposeFully(Workspace workspace) {
    warm = data.rows();
    workspace.gram(data, basis);
    workspace.copy(basis, factored);
    return roots(adopt(workspace, warm));
  }

  /**
   * One step toward the eigenvectors of {@code X W X^T}, for a diagonal W.
   *
   * @param weigh applies W to the coordinates of X's columns in the current basis; null for no W
   * @return the eigenvalues
   */
  double[] iterate(Workspace workspace, int width, @Nullable Consumer<Matrix> weigh) {
    Matrix columns = basis.columns(0, width);
    if (warm < width) {
      workspace.gaussian(seeds.nextLong(), basis.columns(warm, width));
      workspace.copy(columns, factored.columns(0, width));
      for (int power = 0; power <= POWER_ITERATIONS; power++) {
        if (power > 0) {
          timesGram(workspace, columns, weigh);
        }
        workspace.orthonormalize(factored.columns(0, width));
        workspace.copy(factored.columns(0, width), columns);
      }
    }
    warm = width;
    timesGram(workspace, columns, weigh);
    return adopt(workspace, width);
  }

  private void timesGram(Workspace workspace, Matrix columns, @Nullable Consumer<Matrix> weigh) {
    Matrix coordinates = scratch.reshaped(columns.columns(), data.columns());
    if (weigh == null) {
      workspace.multiplyByGram(data, columns, coordinates);
    } else {
      workspace.multiply(1, columns.transposed(), data, coordinates);
      weigh.accept(coordinates);
      workspace.multiply(1, data, coordinates.transposed(), columns);
    }
    workspace.copy(columns, factored.columns(0, columns.columns()));
  }

  private double[] adopt(Workspace workspace, int width) {
    double[] values = workspace.leftSingularVectors(factored.columns(0, width));
    workspace.copy(factored.columns(0, width), basis.columns(0, width));
    return values;
  }

  private static double[] roots(double[] values) {
    return Arrays.stream(values).map(Math::sqrt).toArray();
  }
}
