package dev.trisync.internal.sfm.verdict;

import dev.trisync.internal.job.Job;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.BundleAdjuster;
import dev.trisync.internal.sfm.bundle.Objective;
import dev.trisync.internal.sfm.scene.PairGeometry;
import dev.trisync.internal.sfm.scene.SparseModel;
import dev.trisync.internal.sfm.scene.ViewGraph;
import dev.trisync.internal.verdict.Assessment;
import dev.trisync.internal.verdict.Finding;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;

/** All the checks of one model. */
public final class ModelVerdict {
  private ModelVerdict() {}

  /**
   * Assesses a model.
   *
   * @param sample some of its tracks
   * @param adjusted whether the sample is at the least of the objective
   */
  public static Assessment of(
      SparseModel model,
      ViewGraph<PairGeometry> graph,
      Bundle sample,
      Objective objective,
      boolean adjusted,
      Job job) {
    SortedMap<Integer, Double> deviations = new TreeMap<>();
    model.views().forEach((image, view) -> deviations.put(image, view.centreDeviation()));
    deviations.values().removeIf(deviation -> deviation.isNaN());
    BundleAdjuster adjuster = BundleAdjuster.on(job);
    return new Assessment(Contradictions.check(model, graph), deviations)
        .with(
            adjusted
                ? LensMisfit.check(sample, objective, adjuster)
                : Unadjusted.check(sample, objective, adjuster))
        .withUncertainty(model.views().keySet())
        .with(
            model.points().count() > 0 || sample.tracks().pointCount() == 0
                ? List.of()
                : List.of(
                    Finding.Kind.UNCERTAIN
                        .doubt(List.of(), "No point passes the filters of angle and error")
                        .asRemark("")));
  }
}
