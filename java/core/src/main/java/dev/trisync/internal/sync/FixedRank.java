package dev.trisync.internal.sync;

import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.subspace.RandomizedSvd;
import org.jspecify.annotations.Nullable;

/** The factor of the plain HOSVD: a fixed number of leading singular vectors. */
final class FixedRank implements Factor {
  private final int rank;
  private final RandomizedSvd svd;
  private final Matrix product;
  private boolean promised;

  FixedRank(MemoryPlan plan, Matrix flattening, int rank, Matrix scratch, long seed) {
    this.rank = rank;
    svd =
        new RandomizedSvd(
            plan, flattening, RandomizedSvd.sketchWidth(rank, flattening.rows()), scratch, seed);
    product = plan.bulk(rank, flattening.rows()).transposed();
  }

  @Override
  public Matrix find(Workspace workspace) {
    svd.follow(workspace, rank, promised ? product : null);
    promised = false;
    return svd.vectors(rank);
  }

  @Override
  public @Nullable Matrix nextProduct() {
    promised = svd.isBare(rank);
    return promised ? product : null;
  }
}
