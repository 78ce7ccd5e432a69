package dev.trisync.internal.sfm.pipeline;

import dev.trisync.TrisyncException;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.sfm.scene.SolvedScene;
import dev.trisync.internal.sfm.scene.SparseModel;
import dev.trisync.internal.verdict.Finding;
import dev.trisync.sfm.Lens;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Pairs say little of a long focal length, and triplets under a wrong one turn too far or too
 * little. The adjustment then finds the lens, but may not undo the bend in the cameras. So a result
 * that contradicts its pairs, with lenses other than those it started from, is made again from
 * them.
 */
final class SecondPass {
  private static final Logger LOG = LoggerFactory.getLogger(SecondPass.class);

  /** The change of the typical image's focal length from which the triplets would differ. */
  private static final double LEAST_CHANGE = 0.05;

  private SecondPass() {}

  /** The first result, unless a second one has as many cameras and no contradiction. */
  static SolvedScene after(
      SolvedScene first, List<Lens> starts, Function<List<Lens>, SolvedScene> solve) {
    if (first.models().isEmpty() || !isContradicted(first)) {
      return first;
    }
    Collection<SparseModel.View> views = first.models().get(0).views().values();
    double change =
        Quantiles.median(
            views.stream()
                .mapToDouble(
                    view ->
                        Math.abs(
                            Math.log(
                                view.lens().focalLength()
                                    / starts.get(view.image().lens()).focalLength())))
                .toArray());
    if (!(change > LEAST_CHANGE)) {
      return first;
    }
    List<Lens> adjusted = new ArrayList<>(starts);
    views.forEach(view -> adjusted.set(view.image().lens(), view.lens()));
    try {
      SolvedScene second = solve.apply(adjusted);
      return !isContradicted(second) && second.models().get(0).views().size() >= views.size()
          ? second
          : first;
    } catch (TrisyncException failure) {
      if (failure.kind() != TrisyncException.Kind.NO_SOLUTION) {
        throw failure;
      }
      LOG.debug("the second pass failed", failure);
      return first;
    }
  }

  private static boolean isContradicted(SolvedScene scene) {
    return scene.placement().findings().stream()
        .anyMatch(finding -> finding.doubts() && finding.kind() == Finding.Kind.CONTRADICTED);
  }
}
