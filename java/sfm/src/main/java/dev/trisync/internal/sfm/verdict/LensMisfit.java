package dev.trisync.internal.sfm.verdict;

import dev.trisync.internal.Groups;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.BundleAdjuster;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.bundle.Objective;
import dev.trisync.internal.sfm.bundle.ScoreTest;
import dev.trisync.internal.sfm.lens.FreeLens;
import dev.trisync.internal.sfm.lens.Lenses;
import dev.trisync.internal.verdict.Assessment;
import dev.trisync.internal.verdict.Finding;
import dev.trisync.sfm.Lens;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Asks whether the lenses are what the model takes them for. Cameras and points absorb most of a
 * wrong lens, so its residuals look normal. One linear step with richer lenses, which may also
 * change along the sequence, shows both what that would gain and how far the cameras would move.
 */
public final class LensMisfit {
  private static final Logger LOG = LoggerFactory.getLogger(LensMisfit.class);

  /** The images of a lens are cut into at most this many runs, of at least so many images. */
  private static final int RUNS = 3;

  private static final int LEAST_RUN = 6;

  /** Real lenses are never quite their model; this share of the cost is more than that. */
  private static final double MOST_GAIN = 0.03;

  private LensMisfit() {}

  /** For a bundle that is at the least of its objective. */
  public static List<Finding> check(Bundle bundle, Objective objective, BundleAdjuster adjuster) {
    CameraSet cameras = bundle.cameras();
    Groups byLens = Groups.of(cameras.lenses().size(), cameras.lensOf());
    List<Lens> lenses = new ArrayList<>();
    List<FreeLens> free = new ArrayList<>();
    int[] lensOf = new int[cameras.size()];
    for (int lens = 0; lens < cameras.lenses().size(); lens++) {
      List<Integer> images =
          Arrays.stream(byLens.of(lens))
              .boxed()
              .sorted(Comparator.comparing(image -> cameras.images().get(image).name()))
              .toList();
      int runs = Math.max(1, Math.min(RUNS, images.size() / LEAST_RUN));
      for (int at = 0; at < images.size(); at++) {
        lensOf[images.get(at)] = lenses.size() + at * runs / images.size();
      }
      Lens richer = Lenses.enriched(cameras.lenses().get(lens));
      lenses.addAll(Collections.nCopies(runs, richer));
      free.addAll(
          Collections.nCopies(
              runs,
              FreeLens.of(
                  richer,
                  images.size() < LEAST_RUN ? FreeLens.Terms.MAIN : FreeLens.Terms.RADIAL)));
    }
    BundleAdjuster.Probe probe =
        adjuster.probe(
            bundle.withCameras(cameras.withLenses(lenses, lensOf)), objective.withLenses(free));
    if (Double.isNaN(probe.gain())) {
      return List.of(Finding.unchecked("whether the lenses fit"));
    }
    double gain =
        (probe.cameraGain()
                - ScoreTest.chance(free.stream().mapToInt(FreeLens::count).sum(), objective))
            / probe.cost();
    double[] displacements =
        Poses.displacements(cameras.placedPoses(), probe.cameras().placedPoses());
    double displacement = Arrays.stream(displacements).average().orElse(0);
    LOG.debug("verdict: lens gain {}, displacement {}", gain, displacement);
    if (!(gain > MOST_GAIN && displacement > Assessment.MOST_DISPLACEMENT)) {
      return List.of();
    }
    int[] placed = IntStream.range(0, cameras.size()).filter(cameras::isPlaced).toArray();
    List<Integer> worst = Finding.worst(placed, displacements, displacement);
    return List.of(
        Finding.Kind.LENS_MISFIT.doubt(
            worst,
            "The %s lens does not fit: one with more terms, free to zoom along the sequence, would explain %.0f%% of the errors and move the cameras by at least %.2g%% of the scene's radius, most of all",
            cameras.lens(worst.isEmpty() ? placed[0] : worst.get(0)).model(),
            100 * gain,
            100 * displacement));
  }
}
