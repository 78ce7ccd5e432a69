package dev.trisync.internal.sfm.verdict;

import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.BundleAdjuster;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.bundle.Objective;
import dev.trisync.internal.sfm.lens.FreeLens;
import dev.trisync.internal.verdict.Assessment;
import dev.trisync.internal.verdict.Finding;
import java.util.List;
import java.util.stream.IntStream;

/** How far cameras that were not adjusted are from where an adjustment would put them. */
public final class Unadjusted {
  private Unadjusted() {}

  /** By one linear step, in which the lenses are free too. */
  public static List<Finding> check(Bundle bundle, Objective objective, BundleAdjuster adjuster) {
    CameraSet cameras = bundle.cameras();
    List<FreeLens> free =
        cameras.lenses().stream().map(lens -> FreeLens.of(lens, FreeLens.Terms.MAIN)).toList();
    BundleAdjuster.Probe probe = adjuster.probe(bundle, objective.withLenses(free));
    if (Double.isNaN(probe.gain())) {
      return List.of(Finding.unchecked("how far an adjustment would move the cameras"));
    }
    CameraSet moved = probe.cameras();
    return Assessment.ofDisplacements(
        IntStream.range(0, cameras.size()).filter(cameras::isPlaced).toArray(),
        Poses.displacements(cameras.placedPoses(), moved.placedPoses()),
        0);
  }
}
