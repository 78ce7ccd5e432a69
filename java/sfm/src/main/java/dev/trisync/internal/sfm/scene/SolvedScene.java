package dev.trisync.internal.sfm.scene;

import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.route.Placement;
import dev.trisync.internal.route.Problem;
import java.util.List;

/**
 * A solved scene.
 *
 * @param models one for each component, in order; none where the input has no intrinsics
 * @param blocks the measured blocks, indexed like the names
 * @param triplets how many triplets of distinct cameras were measured and kept
 */
public record SolvedScene(
    List<String> names,
    Placement placement,
    List<SparseModel> models,
    BlockTensor blocks,
    long triplets) {
  public static SolvedScene of(
      Input input, Problem problem, Placement placement, List<SparseModel> models) {
    return new SolvedScene(
        input.names(),
        placement,
        models,
        problem.blocks(),
        problem.measurements().triplets().size());
  }

  public SolvedScene withModels(List<SparseModel> changed) {
    return new SolvedScene(names, placement, changed, blocks, triplets);
  }

  public SolvedScene with(Placement changed) {
    return new SolvedScene(names, changed, models, blocks, triplets);
  }
}
