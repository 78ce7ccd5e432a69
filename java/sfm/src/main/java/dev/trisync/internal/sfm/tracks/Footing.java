package dev.trisync.internal.sfm.tracks;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.PoseFit;
import dev.trisync.internal.sfm.bundle.Track;
import java.util.List;
import java.util.stream.IntStream;

/** How firmly each camera of a bundle is held by the landmarks that two others also see. */
final class Footing {
  private static final int LEAST_SIGHTINGS = 8;
  private static final int ENOUGH_SIGHTINGS = 100;

  /**
   * A position is loose if it is this uncertain beside the scene's radius, for errors of a pixel.
   */
  private static final double MOST_DEVIATION = 0.1;

  /** It must also be this many times as uncertain as the typical camera's. */
  private static final double MOST_RATIO = 10;

  private Footing() {}

  /** Whether each camera is pinned down. */
  static boolean[] firm(Bundle bundle) {
    int count = bundle.rig().poses().size();
    int[] sightings = new int[count];
    List<PoseFit> fits =
        IntStream.range(0, count)
            .mapToObj(
                camera -> new PoseFit(bundle.rig().poses().get(camera), bundle.rig().lens(camera)))
            .toList();
    for (int number = 0; number < bundle.tracks().size(); number++) {
      Track track = bundle.tracks().get(number);
      for (int at = 0; at < track.size() && track.size() > 2; at++) {
        if (sightings[track.cameras()[at]]++ < ENOUGH_SIGHTINGS) {
          fits.get(track.cameras()[at])
              .add(
                  bundle.landmarks().get(number),
                  track.pixels(),
                  track.width() * at,
                  Double.POSITIVE_INFINITY);
        }
      }
    }
    double[] deviations = fits.stream().mapToDouble(PoseFit::deviation).toArray();
    double limit =
        Math.max(
            MOST_DEVIATION * Poses.radius(Poses.centres(bundle.rig().poses())),
            MOST_RATIO * Quantiles.median(deviations));
    boolean[] firm = new boolean[count];
    for (int camera = 0; camera < count; camera++) {
      firm[camera] = sightings[camera] >= LEAST_SIGHTINGS && deviations[camera] < limit;
    }
    return firm;
  }
}
