package dev.trisync.internal.sfm.registration;

import dev.trisync.internal.FlatArrays;
import dev.trisync.internal.Workers;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.bundle.LandmarkFit;
import dev.trisync.internal.sfm.bundle.Viewpoint;
import dev.trisync.internal.sfm.scene.Tracks;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntToDoubleFunction;
import org.ddogleg.struct.DogArray_F64;

/** Finds the landmarks in tracks, where wrong matches may have joined several. One thread's. */
public final class Triangulator {
  private static final int MOST_PAIRS = 12;
  private static final int MOST_LANDMARKS = 4;

  private final Tracks tracks;
  private final IntToDoubleFunction thresholds;
  private final LandmarkFit fit;
  private final Tracks.Builder found = new Tracks.Builder();
  private final DogArray_F64 landmarks = new DogArray_F64();

  /** The observations of the track that no landmark has taken yet, and subsets of them. */
  private int[] rest = {};

  private int[] best = {};
  private int[] trial = {};
  private int restCount;
  private int bestCount;
  private double threshold;

  private Triangulator(Viewpoint[] views, Tracks tracks, IntToDoubleFunction thresholds) {
    this.tracks = tracks;
    this.thresholds = thresholds;
    fit = new LandmarkFit(views, tracks);
  }

  /** The landmarks, each with its observations that are within {@code threshold} pixels. */
  public static Bundle triangulate(
      CameraSet cameras, Tracks tracks, double threshold, Workers workers) {
    return triangulate(cameras, tracks, length -> threshold, workers);
  }

  /** The same with a threshold for each length of a track. */
  static Bundle triangulate(
      CameraSet cameras, Tracks tracks, IntToDoubleFunction thresholds, Workers workers) {
    Viewpoint[] views = cameras.viewpoints();
    List<Bundle> parts =
        workers.mapRanges(
            tracks.count(),
            (from, to) -> {
              Triangulator own = new Triangulator(views, tracks, thresholds);
              for (int track = from; track < to; track++) {
                own.add(track);
              }
              return new Bundle(cameras, own.found.build(), own.landmarks.toArray());
            });
    return new Bundle(
        cameras,
        Tracks.concat(parts.stream().map(Bundle::tracks).toList(), workers),
        FlatArrays.concat(parts.stream().map(Bundle::landmarks).toList()));
  }

  private void add(int track) {
    boolean line = tracks.isLine(track);
    restCount = tracks.length(track);
    threshold = thresholds.applyAsDouble(restCount);
    if (rest.length < restCount) {
      rest = new int[2 * restCount];
      best = new int[rest.length];
      trial = new int[rest.length];
    }
    for (int at = 0; at < restCount; at++) {
      rest[at] = tracks.starts()[track] + at;
    }
    int least = line ? 3 : 2;
    for (int round = 0; round < MOST_LANDMARKS && restCount >= least; round++) {
      findConsensus(line);
      if (bestCount < least) {
        return;
      }
      keep(line);
      dropBest();
      least = 3; // Two strays agree too easily.
    }
  }

  /** Tries all that is left and, unless nearly all of it agrees, pairs from it. */
  private void findConsensus(boolean line) {
    bestCount = 0;
    propose(line, rest, restCount);
    int[] pair = new int[2];
    for (int attempt = 0;
        attempt < Math.min(MOST_PAIRS, restCount)
            && restCount > 2
            && bestCount < Math.max(2, restCount - 1 - restCount / 8);
        attempt++) {
      int first = attempt * Math.max(1, restCount / MOST_PAIRS);
      pair[0] = rest[first];
      pair[1] = rest[(first + 1 + (restCount - 1) / (2 << (2 * (attempt % 3)))) % restCount];
      propose(line, pair, 2);
    }
    if (bestCount >= 2 && (bestCount < restCount || pair[0] != pair[1])) {
      fit.start(line, best, bestCount);
      fit.improve(best, bestCount, threshold);
      fit.improve(best, bestCount, threshold);
    } else if (line) {
      // A point that all its views agree with needs no second step, but a line starts further off.
      fit.improve(best, bestCount, threshold);
    }
  }

  private void propose(boolean line, int[] observations, int count) {
    fit.start(line, observations, count);
    fit.improve(observations, count, threshold);
    int agreeing = 0;
    for (int at = 0; at < restCount; at++) {
      trial[agreeing] = rest[at];
      agreeing += fit.squaredError(rest[at]) < threshold * threshold ? 1 : 0;
    }
    if (agreeing > bestCount) {
      System.arraycopy(trial, 0, best, 0, agreeing);
      bestCount = agreeing;
    }
  }

  private void keep(boolean line) {
    if (fit.inFrontOf(best[0])) {
      for (int at = 0; at < bestCount; at++) {
        if ((at > 0 && at < bestCount - 1) || !isStray(at)) {
          found.observe(tracks.images()[best[at]], tracks.features()[best[at]]);
        }
      }
      found.end(line);
      landmarks.addAll(fit.landmark(), 0, Bundle.STRIDE);
    }
  }

  /**
   * Whether the first or last of a long consensus is nearer, in the order of the images, to a view
   * that disagrees. It is then likely another point's, and fits by chance. Across a weak cut it
   * alone would fix the scale.
   */
  private boolean isStray(int end) {
    if (bestCount == restCount || bestCount < 4) {
      return false;
    }
    int image = tracks.images()[best[end]];
    int gap = Math.abs(image - tracks.images()[best[end == 0 ? 1 : end - 1]]);
    return Arrays.stream(rest, 0, restCount)
        .anyMatch(other -> other != best[end] && Math.abs(tracks.images()[other] - image) < gap);
  }

  private void dropBest() {
    int kept = 0;
    for (int at = 0, taken = 0; at < restCount; at++) {
      if (taken < bestCount && best[taken] == rest[at]) {
        taken++;
      } else {
        rest[kept++] = rest[at];
      }
    }
    restCount = kept;
  }
}
