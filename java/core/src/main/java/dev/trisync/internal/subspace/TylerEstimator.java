package dev.trisync.internal.subspace;

import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.TylerSums;
import dev.trisync.internal.backend.Workspace;
import java.util.Arrays;

/**
 * A scatter matrix of the columns of X that outliers do not sway, and with it a robust subspace.
 *
 * <table>
 *   <caption>The four estimators of the paper's appendix</caption>
 *   <tr><th></th><th>alpha = 0</th><th>alpha &gt; 0</th></tr>
 *   <tr><th>rank = height of X</th><td>Tyler's estimator</td><td>regularized</td></tr>
 *   <tr><th>rank below it</th><td>STE</td><td>regularized STE</td></tr>
 * </table>
 *
 * <p>STE makes all trailing eigenvalues equal, so only the leading vectors are ever needed, and an
 * iteration is one step of a weighted {@link RandomizedSvd}. Zero columns are left out, and the
 * others are expected to have norms near 1.
 */
public final class TylerEstimator {
  /** Keeps the scatter matrix invertible on data that lies exactly in a subspace. */
  private static final double LEAST_EIGENVALUE = 1e-14;

  /** The squared norm up to which a column is rounding noise, which scaling it up would expose. */
  private static final double NEGLIGIBLE = 1e-8;

  private final Matrix data;
  private final int rank;
  private final double alpha;
  private final double gamma;
  private final RandomizedSvd svd;
  private final Matrix squares;
  private final Matrix inverses;
  private int width;

  /** The leading eigenvalues of the scatter matrix, then the one that all others share. */
  private final double[] spectrum;

  /** Plans the memory; the scratch is that of a {@link RandomizedSvd}. */
  public TylerEstimator(
      MemoryPlan plan,
      Matrix data,
      int rank,
      double alpha,
      double gamma,
      Matrix scratch,
      long seed) {
    this.data = data;
    this.rank = rank;
    this.alpha = alpha;
    this.gamma = gamma;
    width = RandomizedSvd.sketchWidth(rank, data.rows());
    svd = new RandomizedSvd(plan, data, width, scratch, seed);
    squares = plan.bulk(1, data.columns());
    inverses = plan.small(1, rank + 1);
    spectrum = new double[rank + 1];
    Arrays.fill(spectrum, 1.0 / data.rows());
  }

  /** Iterates on the data as it is now, from the last estimate, and returns the leading vectors. */
  public Matrix fit(Workspace workspace, int iterations) {
    workspace.columnSquares(data, squares);
    for (int iteration = 0; iteration < iterations; iteration++) {
      workspace.upload(Arrays.stream(spectrum).map(value -> 1 / value).toArray(), inverses);
      TylerSums[] sums = new TylerSums[1];
      double[] values =
          svd.iterate(
              workspace,
              width,
              coordinates ->
                  sums[0] = workspace.tylerWeigh(coordinates, squares, inverses, NEGLIGIBLE));
      updateSpectrum(values, sums[0]);
      width = rank; // Spare columns would carry the sketch's randomness into every later step.
    }
    return svd.vectors(rank);
  }

  /** The leading eigenvalues of the scatter matrix, falling. */
  public double[] eigenvalues() {
    return Arrays.copyOf(spectrum, rank);
  }

  private void updateSpectrum(double[] values, TylerSums sums) {
    int height = data.rows();
    double share = height / Math.max(1, sums.columns());
    double leading = 0;
    for (int index = 0; index < rank; index++) {
      spectrum[index] = (share * values[index] + alpha) / (1 + alpha);
      leading += spectrum[index];
    }
    double total = (share * sums.trace() + height * alpha) / (1 + alpha);
    double trailing = rank < height ? gamma * Math.max(0, total - leading) : 0;
    spectrum[rank] = rank < height ? trailing / (height - rank) : 1;
    // Regularization alone fixes the scale of Tyler's estimator; the others have trace 1.
    double trace = rank == height && alpha > 0 ? 1 : leading + trailing;
    Arrays.setAll(spectrum, index -> Math.max(LEAST_EIGENVALUE, spectrum[index] / trace));
  }
}
