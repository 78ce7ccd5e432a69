package dev.trisync.internal.sfm.tracks;

import dev.trisync.internal.Groups;
import dev.trisync.internal.Workers;
import dev.trisync.internal.sfm.bundle.Tracks;
import dev.trisync.internal.sfm.pairs.ViewGraph;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.PairMatches;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;

/**
 * Joins the matches of one kind of feature into tracks, by union-find.
 *
 * <p>One wrong match joins two tracks, and a few per cent of them would join a whole scene into
 * one. So the matches that a third image confirms go first, and no match may join two tracks that
 * share an image: by the time a wrong one comes, its two tracks nearly always do.
 */
public final class TrackJoiner {
  private static final int NONE = -1;

  private final List<PairMatches> pairs;
  private final Function<PairMatches, int[]> matchesOf;

  /** Features are numbered image after image. */
  private final int[] firstOf;

  private final int[] imageOf;
  private final int[] parents;

  /** A track is a list by ascending feature, from its root to the root's last. */
  private final int[] next;

  private final int[] last;

  private TrackJoiner(
      int[] featureCounts, List<PairMatches> pairs, Function<PairMatches, int[]> matchesOf) {
    this.pairs = pairs;
    this.matchesOf = matchesOf;
    firstOf = new int[featureCounts.length + 1];
    for (int image = 0; image < featureCounts.length; image++) {
      firstOf[image + 1] = Math.addExact(firstOf[image], featureCounts[image]);
    }
    imageOf = new int[firstOf[featureCounts.length]];
    for (int image = 0; image < featureCounts.length; image++) {
      Arrays.fill(imageOf, firstOf[image], firstOf[image + 1], image);
    }
    parents = new int[imageOf.length];
    Arrays.setAll(parents, feature -> feature);
    last = parents.clone();
    next = new int[imageOf.length];
    Arrays.fill(next, NONE);
  }

  /** The tracks of points, then of lines. Two views cannot test a line, so it needs a third. */
  public static Tracks join(List<Image> images, List<PairMatches> pairs, Workers workers) {
    Tracks.Builder tracks = new Tracks.Builder();
    TrackJoiner points =
        new TrackJoiner(
            images.stream().mapToInt(Image::keypointCount).toArray(), pairs, PairMatches::points);
    boolean[][] confirmed = points.confirmed(workers);
    points.join(confirmed, true);
    points.join(confirmed, false);
    points.collect(false, tracks);
    TrackJoiner lines =
        new TrackJoiner(
            images.stream().mapToInt(image -> image.segments().length / 4).toArray(),
            pairs,
            PairMatches::lines);
    if (lines.imageOf.length > 0) {
      lines.join(lines.confirmed(workers), true);
      lines.collect(true, tracks);
    }
    return tracks.build();
  }

  /** For each pair and each match, whether both its features match one feature of a third image. */
  private boolean[][] confirmed(Workers workers) {
    ViewGraph graph = ViewGraph.of(firstOf.length - 1, pairs);
    List<Groups> partners =
        workers.map(graph.cameraCount(), image -> partners(image, graph.edges(image)));
    boolean[][] confirmed = new boolean[pairs.size()][];
    workers.forEachInChunks(
        confirmed.length,
        edge -> {
          PairMatches pair = pairs.get(edge);
          int[] matches = matchesOf.apply(pair);
          confirmed[edge] = new boolean[matches.length / 2];
          for (int at = 0; at < matches.length; at += 2) {
            confirmed[edge][at / 2] =
                meet(partners.get(pair.a()), matches[at], partners.get(pair.b()), matches[at + 1]);
          }
        });
    return confirmed;
  }

  /** What each feature of an image is matched with, by ascending image. */
  private Groups partners(int image, int[] edges) {
    int count = Arrays.stream(edges).map(edge -> matchesOf.apply(pairs.get(edge)).length / 2).sum();
    int[] own = new int[count];
    int[] others = new int[count];
    count = 0;
    for (int edge : edges) {
      PairMatches pair = pairs.get(edge);
      int[] matches = matchesOf.apply(pair);
      int side = pair.side(image);
      for (int at = 0; at < matches.length; at += 2) {
        own[count] = matches[at + side];
        others[count++] = firstOf[side == 0 ? pair.b() : pair.a()] + matches[at + 1 - side];
      }
    }
    Groups groups = Groups.of(firstOf[image + 1] - firstOf[image], own);
    for (int at = 0; at < count; at++) {
      groups.items()[at] = others[groups.items()[at]];
    }
    return groups;
  }

  private static boolean meet(Groups first, int a, Groups second, int b) {
    int i = first.starts()[a];
    int j = second.starts()[b];
    while (i < first.starts()[a + 1] && j < second.starts()[b + 1]) {
      int order = first.items()[i] - second.items()[j];
      if (order == 0) {
        return true;
      }
      i += order < 0 ? 1 : 0;
      j += order > 0 ? 1 : 0;
    }
    return false;
  }

  private void join(boolean[][] confirmed, boolean wanted) {
    for (int edge = 0; edge < pairs.size(); edge++) {
      join(pairs.get(edge), confirmed[edge], wanted);
    }
  }

  private void join(PairMatches pair, boolean[] confirmed, boolean wanted) {
    int[] matches = matchesOf.apply(pair);
    for (int at = 0; at < confirmed.length; at++) {
      if (confirmed[at] == wanted) {
        int first = root(firstOf[pair.a()] + matches[2 * at]);
        int second = root(firstOf[pair.b()] + matches[2 * at + 1]);
        if (first != second) {
          unite(Math.min(first, second), Math.max(first, second));
        }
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

  private void unite(int root, int other) {
    int from = imageOf[last[root]] < imageOf[other] ? last[root] : root;
    for (int a = from, b = other; a != NONE && b != NONE; ) {
      if (imageOf[a] == imageOf[b]) {
        return;
      } else if (a < b) {
        a = next[a];
      } else {
        b = next[b];
      }
    }
    for (int tail = from, rest = other; rest != NONE; tail = next[tail]) {
      if (next[tail] == NONE || next[tail] > rest) {
        int displaced = next[tail];
        next[tail] = rest;
        rest = displaced;
      }
    }
    parents[other] = root;
    last[root] = Math.max(last[root], last[other]);
  }

  private void collect(boolean lines, Tracks.Builder tracks) {
    for (int root = 0; root < parents.length; root++) {
      if (parents[root] == root && next[root] != NONE && (!lines || next[next[root]] != NONE)) {
        for (int feature = root; feature != NONE; feature = next[feature]) {
          tracks.observe(imageOf[feature], feature - firstOf[imageOf[feature]]);
        }
        tracks.end(lines);
      }
    }
  }
}
