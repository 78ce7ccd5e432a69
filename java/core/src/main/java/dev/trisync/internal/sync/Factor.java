package dev.trisync.internal.sync;

import dev.trisync.Projection;
import dev.trisync.SyncOptions;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.subspace.TylerEstimator;
import org.jspecify.annotations.Nullable;

/** How one factor of the dense projection is found from its flattening. */
interface Factor {
  /** Orthonormal bulk columns that span the flattening's leading subspace as it is now. */
  Matrix find(Workspace workspace);

  /**
   * Where the next {@link #find} would like the product of its last columns with the flattening's
   * Gram matrix, or null. Whoever asks must write it, as the flattening will be then.
   */
  default @Nullable Matrix nextProduct() {
    return null;
  }

  /** Looks at the tensor of unit blocks, before anything is scaled. */
  default void calibrate(Workspace workspace) {}

  /** Hears that the whole tensor was multiplied by a gain. */
  default void rescaled(double gain) {}

  /** The most columns that {@link #find} returns. */
  static int mostRank(Projection projection, int rank, int side) {
    return projection == Projection.HOSVD_HT ? Math.max(rank, side / 3) : rank;
  }

  static Factor of(
      MemoryPlan plan, Matrix flattening, int rank, Matrix scratch, SyncOptions options) {
    long seed = options.seed() + rank;
    return switch (options.projection()) {
      case HOSVD -> new FixedRank(plan, flattening, rank, scratch, seed);
      case HOSVD_HT -> new HardThreshold(plan, flattening, rank, scratch, seed);
      case HORSTE -> {
        // The estimate carries over, so a few steps for each iteration of Algorithm 2 add up.
        int steps = 3;
        TylerEstimator ste =
            new TylerEstimator(
                plan, flattening, rank, options.steAlpha(), options.steGamma(), scratch, seed);
        yield workspace -> ste.fit(workspace, steps);
      }
      case STREAMING -> throw new IllegalArgumentException("streaming has no flattening");
    };
  }
}
