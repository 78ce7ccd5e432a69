package dev.trisync.internal.sfm.bundle;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/** Cameras, and a landmark for each of some tracks. */
public record Bundle(Rig rig, List<Track> tracks, List<Landmark> landmarks) {
  /** Each track with a landmark that is fitted to it, robustly at {@code scale} pixels. */
  public static Bundle triangulate(Rig rig, List<Track> tracks, double scale) {
    LandmarkFit fit = new LandmarkFit(scale);
    List<Landmark> landmarks = new ArrayList<>();
    for (Track track : tracks) {
      landmarks.add(fit.improve(rig, rig.triangulate(track), track));
    }
    return new Bundle(rig, tracks, landmarks);
  }

  /** Each track's largest reprojection error. */
  public double[] worstErrors() {
    double[] worst = new double[tracks.size()];
    for (int at = 0; at < worst.length; at++) {
      for (double error : rig.errors(landmarks.get(at), tracks.get(at))) {
        worst[at] = Math.max(worst[at], error);
      }
    }
    return worst;
  }

  /** The tracks with certain numbers. */
  public Bundle select(IntPredicate wanted) {
    int[] kept = IntStream.range(0, tracks.size()).filter(wanted).toArray();
    return new Bundle(
        rig,
        Arrays.stream(kept).mapToObj(tracks::get).toList(),
        Arrays.stream(kept).mapToObj(landmarks::get).toList());
  }
}
