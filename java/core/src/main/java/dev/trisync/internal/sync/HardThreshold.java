package dev.trisync.internal.sync;

import dev.trisync.Projection;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.subspace.RandomizedSvd;
import java.util.Arrays;

/**
 * One mode of Algorithm 1: the singular vectors whose values exceed a threshold. That is the
 * tertile, the n-th largest of the 3n values, of the tensor of unit blocks.
 */
final class HardThreshold implements Factor {
  private final RandomizedSvd svd;
  private final int side;
  private final int leastRank;
  private final int mostRank;
  private double threshold;
  private int rank;

  HardThreshold(MemoryPlan plan, Matrix flattening, int leastRank, Matrix scratch, long seed) {
    side = flattening.rows();
    svd = new RandomizedSvd(plan, flattening, side, scratch, seed);
    this.leastRank = leastRank;
    mostRank = Factor.mostRank(Projection.HOSVD_HT, leastRank, side);
    rank = leastRank;
  }

  @Override
  public void calibrate(Workspace workspace) {
    // A hair above the tertile, so that rounding does not decide whether it counts itself.
    threshold = 1.001 * svd.decomposeFully(workspace)[side / 3 - 1];
  }

  @Override
  public void rescaled(double gain) {
    threshold *= gain;
  }

  /** Sketches a little wider than the last rank, and takes all vectors if that proves too few. */
  @Override
  public Matrix find(Workspace workspace) {
    boolean wide = rank > leastRank && 4 * rank > side;
    double[] values = wide ? svd.decomposeFully(workspace) : svd.decompose(workspace, rank);
    if (values.length < side && values[values.length - 1] > threshold) {
      values = svd.decomposeFully(workspace);
    }
    long above = Arrays.stream(values).filter(value -> value > threshold).count();
    rank = (int) Math.max(leastRank, Math.min(mostRank, above));
    return svd.vectors(rank);
  }
}
