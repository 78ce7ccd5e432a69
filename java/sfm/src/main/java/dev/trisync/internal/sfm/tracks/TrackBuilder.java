package dev.trisync.internal.sfm.tracks;

import dev.trisync.internal.sfm.bundle.Track;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntPredicate;

/** Joins matches into tracks, by union-find over the features of one kind. */
final class TrackBuilder {
  private final List<float[]> features;
  private final int width;
  private final int[] starts;
  private final int[] parents;

  /** Over each camera's features, of {@code width} numbers each. */
  TrackBuilder(List<float[]> features, int width) {
    this.features = features;
    this.width = width;
    starts = new int[features.size() + 1];
    for (int camera = 0; camera < features.size(); camera++) {
      starts[camera + 1] = Math.addExact(starts[camera], features.get(camera).length / width);
    }
    parents = new int[starts[features.size()]];
    Arrays.setAll(parents, feature -> feature);
  }

  void join(int a, int b, int[] matches, IntPredicate wanted) {
    for (int at = 0; at < matches.length; at += 2) {
      if (wanted.test(at / 2)) {
        int first = root(starts[a] + matches[at]);
        int second = root(starts[b] + matches[at + 1]);
        parents[Math.max(first, second)] = Math.min(first, second);
      }
    }
  }

  private int root(int feature) {
    int at = feature;
    while (parents[at] != at) {
      parents[at] = parents[parents[at]];
      at = parents[at];
    }
    return at;
  }

  /** The joined features, by ascending camera. Unlike in a finished track, a camera may repeat. */
  List<Track> tracks(int leastSize) {
    int[] sizes = new int[parents.length];
    for (int feature = 0; feature < parents.length; feature++) {
      sizes[root(feature)]++;
    }
    List<Track> tracks = new ArrayList<>();
    int[] numbers = new int[parents.length];
    int[] filled = new int[parents.length];
    for (int camera = 0; camera < features.size(); camera++) {
      for (int feature = starts[camera]; feature < starts[camera + 1]; feature++) {
        int root = root(feature);
        if (sizes[root] >= leastSize) {
          if (root == feature) {
            numbers[root] = tracks.size();
            tracks.add(
                new Track(
                    new int[sizes[root]], new int[sizes[root]], new float[width * sizes[root]]));
          }
          Track track = tracks.get(numbers[root]);
          track.cameras()[filled[root]] = camera;
          track.features()[filled[root]] = feature - starts[camera];
          System.arraycopy(
              features.get(camera),
              width * (feature - starts[camera]),
              track.pixels(),
              width * filled[root]++,
              width);
        }
      }
    }
    return tracks;
  }
}
