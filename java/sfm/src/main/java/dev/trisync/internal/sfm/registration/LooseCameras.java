package dev.trisync.internal.sfm.registration;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.bundle.PoseFit;
import dev.trisync.internal.sfm.scene.Tracks;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;

/** The cameras of a bundle that the landmarks which two others also see do not pin down. */
public final class LooseCameras {
  private static final int LEAST_OBSERVATIONS = 8;
  private static final int ENOUGH_OBSERVATIONS = 100;

  /**
   * A position is loose if it is this uncertain beside the scene's radius, for errors of a pixel.
   */
  private static final double MOST_DEVIATION = 0.1;

  /** It must also be this many times as uncertain as the typical camera's. */
  private static final double MOST_RATIO = 10;

  private LooseCameras() {}

  /** The images of the frames in which no image is pinned down. */
  public static BitSet of(Bundle bundle) {
    CameraSet cameras = bundle.cameras();
    Tracks tracks = bundle.tracks();
    int[] observations = new int[cameras.size()];
    List<PoseFit> fits =
        Arrays.stream(cameras.viewpoints()).map(view -> new PoseFit(view, bundle)).toList();
    for (int track = 0; track < tracks.count(); track++) {
      for (int at = tracks.starts()[track];
          at < tracks.starts()[track + 1] && tracks.length(track) > 2;
          at++) {
        if (observations[tracks.images()[at]]++ < ENOUGH_OBSERVATIONS) {
          fits.get(tracks.images()[at]).add(track, tracks.features()[at], Double.POSITIVE_INFINITY);
        }
      }
    }
    double[] deviations = fits.stream().mapToDouble(PoseFit::deviation).toArray();
    int[] placed = IntStream.range(0, cameras.size()).filter(cameras::isPlaced).toArray();
    double limit =
        Math.max(
            MOST_DEVIATION
                * Poses.radius(
                    Arrays.stream(placed).mapToObj(image -> cameras.pose(image).centre()).toList()),
            MOST_RATIO
                * Quantiles.median(
                    Arrays.stream(placed).mapToDouble(image -> deviations[image]).toArray()));
    BitSet firmFrames = new BitSet();
    Arrays.stream(placed)
        .filter(image -> observations[image] >= LEAST_OBSERVATIONS && deviations[image] < limit)
        .forEach(image -> firmFrames.set(cameras.frameOf()[image]));
    BitSet loose = new BitSet();
    IntStream.range(0, cameras.size())
        .filter(image -> !firmFrames.get(cameras.frameOf()[image]))
        .forEach(loose::set);
    return loose;
  }
}
