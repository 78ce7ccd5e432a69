package dev.trisync.internal.sfm.tracks;

import dev.trisync.internal.Workers;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.Landmark;
import dev.trisync.internal.sfm.bundle.LandmarkFit;
import dev.trisync.internal.sfm.bundle.Rig;
import dev.trisync.internal.sfm.bundle.Track;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** Finds the landmarks in joined features, where wrong matches may have joined several. */
final class Triangulator {
  private static final int CHUNK = 512;
  private static final int MOST_PAIRS = 12;
  private static final int MOST_LANDMARKS = 4;

  private final Rig rig;
  private final double threshold;
  private final LandmarkFit fit;
  private final List<Track> tracks = new ArrayList<>();
  private final List<Landmark> landmarks = new ArrayList<>();

  private Triangulator(Rig rig, double threshold) {
    this.rig = rig;
    this.threshold = threshold;
    fit = new LandmarkFit(threshold);
  }

  /** The landmarks, each with its sightings that are within {@code threshold} pixels. */
  static Bundle triangulate(Rig rig, List<Track> joined, double threshold, Workers workers) {
    List<Triangulator> parts =
        workers.map(
            (joined.size() + CHUNK - 1) / CHUNK,
            chunk -> {
              Triangulator part = new Triangulator(rig, threshold);
              joined
                  .subList(CHUNK * chunk, Math.min(joined.size(), CHUNK * (chunk + 1)))
                  .forEach(part::add);
              return part;
            });
    Bundle bundle = new Bundle(rig, new ArrayList<>(), new ArrayList<>());
    for (Triangulator part : parts) {
      bundle.tracks().addAll(part.tracks);
      bundle.landmarks().addAll(part.landmarks);
    }
    return bundle;
  }

  private void add(Track joined) {
    int least = joined.isLine() ? 3 : 2;
    Track rest = joined;
    for (int found = 0; found < MOST_LANDMARKS; found++) {
      int[] best = inliers(fitted(rest), rest);
      for (int trial = 0;
          trial < Math.min(MOST_PAIRS, rest.size()) && best.length < rest.size() - 1;
          trial++) {
        int first = trial * Math.max(1, rest.size() / MOST_PAIRS);
        int second = (first + 1 + (rest.size() - 1) / (2 + trial % 2)) % rest.size();
        int[] inliers = inliers(fitted(rest.select(new int[] {first, second})), rest);
        best = inliers.length > best.length ? inliers : best;
      }
      if (best.length < least) {
        return;
      }
      Track track = best.length == rest.size() ? rest : rest.select(best);
      Landmark landmark = fit.improve(rig, fitted(track), track);
      if (rig.inFront(landmark, track)) {
        tracks.add(track);
        landmarks.add(landmark);
      }
      if (rest.size() - best.length < least) {
        return;
      }
      int[] taken = best;
      rest =
          rest.select(
              IntStream.range(0, rest.size())
                  .filter(at -> Arrays.binarySearch(taken, at) < 0)
                  .toArray());
    }
  }

  private Landmark fitted(Track track) {
    return fit.improve(rig, rig.triangulate(track), track);
  }

  /** The sightings within the threshold; of several in one image, the nearest. */
  private int[] inliers(Landmark landmark, Track track) {
    double[] errors = rig.errors(landmark, track);
    int[] kept = new int[errors.length];
    int count = 0;
    for (int at = 0; at < errors.length; at++) {
      boolean repeats = count > 0 && track.cameras()[kept[count - 1]] == track.cameras()[at];
      if (errors[at] < (repeats ? errors[kept[count - 1]] : threshold)) {
        kept[repeats ? count - 1 : count++] = at;
      }
    }
    return Arrays.copyOf(kept, count);
  }
}
