package dev.trisync.internal.pipeline;

import dev.trisync.Projection;
import dev.trisync.Start;
import dev.trisync.SyncOptions;
import dev.trisync.internal.scene.Input;
import java.io.Serializable;

/**
 * How a scene is solved.
 *
 * @param sync its refinement is ignored in favour of {@code refine}
 * @param paper whether triplets are estimated as the paper does it
 * @param minObserved keeps only a subset of cameras that each have this share of their blocks
 *     observed within it; zero keeps all
 * @param tripletsPerCamera the triplet budget; zero is the default for the kind of input
 */
public record SolveOptions(
    SyncOptions sync, Refine refine, boolean paper, double minObserved, int tripletsPerCamera)
    implements Serializable {

  /** What follows the metric upgrade. */
  public enum Refine {
    /** The most that the input allows. */
    AUTO,
    BUNDLE,
    TRIPLETS,
    NONE
  }

  public static SolveOptions defaults() {
    return new SolveOptions(SyncOptions.defaults(), Refine.AUTO, false, 0, 0);
  }

  /** The paper's pipeline for this kind of input. */
  public static SolveOptions paper(Input input) {
    Projection projection =
        input instanceof Input.Matches ? Projection.HORSTE : Projection.HOSVD_HT;
    SyncOptions sync =
        SyncOptions.defaults()
            .withProjection(projection)
            .withStart(Start.RANDOM)
            .withIterations(300);
    return new SolveOptions(sync, Refine.NONE, true, 0, 0);
  }
}
