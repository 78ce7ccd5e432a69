package dev.trisync.internal.sfm.scene;

import dev.trisync.internal.DisjointSets;
import dev.trisync.internal.Groups;
import dev.trisync.internal.Workers;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * Joins the matches of one kind of feature into tracks, by union-find.
 *
 * <p>One wrong match joins two tracks, and a few per cent of them would join a whole scene into
 * one. So the matches that a third image confirms go first, and no match may join two tracks that
 * share an image: by the time a wrong one comes, its two tracks nearly always do.
 */
public final class TrackJoiner {
  private static final int NONE = -1;

  private final ViewGraph<PairMatches> graph;
  private final Function<PairMatches, int[]> matchesOf;

  /** Features are numbered image after image. */
  private final int[] firstOf;

  private final int[] imageOf;
  private final DisjointSets sets;

  /** For each feature that was a root once, the edge by which its track was joined to another. */
  private final int[] links;

  /** A track is a list by ascending feature, from its root to the root's last. */
  private final int[] next;

  private final int[] last;

  private TrackJoiner(
      int[] featureCounts, ViewGraph<PairMatches> graph, Function<PairMatches, int[]> matchesOf) {
    this.graph = graph;
    this.matchesOf = matchesOf;
    firstOf = new int[featureCounts.length + 1];
    for (int image = 0; image < featureCounts.length; image++) {
      firstOf[image + 1] = Math.addExact(firstOf[image], featureCounts[image]);
    }
    imageOf = new int[firstOf[featureCounts.length]];
    for (int image = 0; image < featureCounts.length; image++) {
      Arrays.fill(imageOf, firstOf[image], firstOf[image + 1], image);
    }
    sets = new DisjointSets(imageOf.length);
    last = IntStream.range(0, imageOf.length).toArray();
    next = new int[imageOf.length];
    Arrays.fill(next, NONE);
    links = next.clone();
  }

  /**
   * The tracks of points, then of lines. Two views cannot test a line, so it needs a third.
   *
   * @param trusted the edges that go first, so that masking the others leaves their tracks whole
   */
  public static JoinedTracks join(
      List<Image> images, ViewGraph<PairMatches> graph, IntPredicate trusted, Workers workers) {
    Tracks.Builder tracks = new Tracks.Builder();
    IntStream.Builder links = IntStream.builder();
    for (boolean lines : new boolean[] {false, true}) {
      TrackJoiner joiner =
          new TrackJoiner(
              images.stream()
                  .mapToInt(image -> lines ? image.segments().length / 4 : image.keypointCount())
                  .toArray(),
              graph,
              lines ? PairMatches::lines : PairMatches::points);
      if (joiner.imageOf.length > 0) {
        boolean[][] confirmed = joiner.confirmed(workers);
        for (IntPredicate turn : List.of(trusted, trusted.negate())) {
          graph.validEdges().filter(turn).forEach(edge -> joiner.join(edge, confirmed[edge], true));
          graph
              .validEdges()
              .filter(edge -> !lines && turn.test(edge))
              .forEach(edge -> joiner.join(edge, confirmed[edge], false));
        }
        joiner.collect(lines, tracks, links);
      }
    }
    return new JoinedTracks(tracks.build(), links.build().toArray());
  }

  /** For each pair and each match, whether both its features match one feature of a third image. */
  private boolean[][] confirmed(Workers workers) {

    List<Groups> partners =
        workers.map(graph.imageCount(), image -> partners(image, graph.edges(image)));
    boolean[][] confirmed = new boolean[graph.edgeCount()][];
    workers.forEachInChunks(
        confirmed.length,
        edge -> {
          PairMatches pair = graph.pair(edge);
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
    int count =
        Arrays.stream(edges).map(edge -> matchesOf.apply(graph.pair(edge)).length / 2).sum();
    int[] own = new int[count];
    int[] others = new int[count];
    count = 0;
    for (int edge : edges) {
      PairMatches pair = graph.pair(edge);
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

  private void join(int edge, boolean[] confirmed, boolean wanted) {
    PairMatches pair = graph.pair(edge);
    int[] matches = matchesOf.apply(pair);
    for (int at = 0; at < confirmed.length; at++) {
      if (confirmed[at] == wanted) {
        int first = sets.root(firstOf[pair.a()] + matches[2 * at]);
        int second = sets.root(firstOf[pair.b()] + matches[2 * at + 1]);
        if (first != second) {
          unite(Math.min(first, second), Math.max(first, second), edge);
        }
      }
    }
  }

  private void unite(int root, int other, int edge) {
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
    sets.join(root, other);
    links[other] = edge;
    last[root] = Math.max(last[root], last[other]);
  }

  private void collect(boolean lines, Tracks.Builder tracks, IntStream.Builder edges) {
    for (int root = 0; root < links.length; root++) {
      if (links[root] == NONE && next[root] != NONE && (!lines || next[next[root]] != NONE)) {
        for (int feature = root; feature != NONE; feature = next[feature]) {
          tracks.observe(imageOf[feature], feature - firstOf[imageOf[feature]]);
          edges.add(links[feature]);
        }
        tracks.end(lines);
      }
    }
  }
}
