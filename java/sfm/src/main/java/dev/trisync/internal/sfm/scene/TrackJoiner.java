package dev.trisync.internal.sfm.scene;

import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.internal.DisjointSets;
import dev.trisync.internal.Groups;
import dev.trisync.internal.Workers;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.function.IntPredicate;
import org.ddogleg.struct.DogArray_I32;

/**
 * Joins the matches of one kind of feature into tracks, by union-find.
 *
 * <p>One wrong match joins two tracks, and a few per cent of them would join a whole scene into
 * one. So the matches that a third image confirms go first, and no match may join two tracks that
 * share an image: by the time a wrong one comes, its two tracks nearly always do.
 *
 * <p>Threads own runs of images, and join the tracks that lie within those. What reaches further
 * waits for longer runs.
 */
public final class TrackJoiner {
  private static final int NONE = -1;

  /**
   * Then the seven numbers of each landmark, and five links for each observation, have indices that
   * fit an int.
   */
  private static final int MOST_FEATURES = 400_000_000;

  /** The runs of each round. They do not follow the threads, and so neither do the tracks. */
  private static final int[] RUNS = {64, 16, 4, 1};

  private static final int LEAST_RUN = 32;

  private final ViewGraph<PairMatches> graph;
  private final Function<PairMatches, int[]> matchesOf;
  private final Workers workers;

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
      int[] featureCounts,
      ViewGraph<PairMatches> graph,
      Function<PairMatches, int[]> matchesOf,
      Workers workers) {
    this.graph = graph;
    this.workers = workers;
    this.matchesOf = matchesOf;
    firstOf = new int[featureCounts.length + 1];
    for (int image = 0; image < featureCounts.length; image++) {
      checkInput(
          featureCounts[image] <= MOST_FEATURES - firstOf[image],
          "one connected scene has over %d features, which is the limit",
          MOST_FEATURES);
      firstOf[image + 1] = firstOf[image] + featureCounts[image];
    }
    imageOf = new int[firstOf[featureCounts.length]];
    sets = new DisjointSets(imageOf.length);
    last = new int[imageOf.length];
    next = new int[imageOf.length];
    links = new int[imageOf.length];
    workers.forEachInChunks(
        featureCounts.length,
        image -> {
          for (int feature = firstOf[image]; feature < firstOf[image + 1]; feature++) {
            imageOf[feature] = image;
            last[feature] = feature;
            next[feature] = NONE;
            links[feature] = NONE;
          }
        });
  }

  /**
   * The tracks of points, then of lines. Two views cannot test a line, so it needs a third.
   *
   * @param trusted the edges that go first, so that masking the others leaves their tracks whole
   */
  public static JoinedTracks join(
      List<Image> images, ViewGraph<PairMatches> graph, IntPredicate trusted, Workers workers) {
    List<JoinedTracks> parts = new ArrayList<>();
    for (boolean lines : new boolean[] {false, true}) {
      TrackJoiner joiner =
          new TrackJoiner(
              images.stream()
                  .mapToInt(image -> lines ? image.segments().length / 4 : image.keypointCount())
                  .toArray(),
              graph,
              lines ? PairMatches::lines : PairMatches::points,
              workers);
      if (joiner.imageOf.length > 0) {
        int[][][] waiting = joiner.byConfirmation();
        for (IntPredicate turn : List.of(trusted, trusted.negate())) {
          joiner.join(waiting[0], turn);
          joiner.join(waiting[1], edge -> !lines && turn.test(edge));
        }
        parts.addAll(
            workers.mapRanges(
                joiner.imageOf.length, (from, to) -> joiner.collect(lines, from, to)));
      }
    }
    Tracks all = Tracks.concat(parts.stream().map(JoinedTracks::all).toList(), workers);
    int[] links = new int[all.images().length];
    int at = 0;
    for (JoinedTracks part : parts) {
      System.arraycopy(part.links(), 0, links, at, part.links().length);
      at += part.links().length;
    }
    return new JoinedTracks(all, links);
  }

  /**
   * For each edge, the matches whose two features match one feature of a third image; then for each
   * edge, the others.
   */
  private int[][][] byConfirmation() {
    List<Groups> partners =
        workers.map(graph.imageCount(), image -> partners(image, graph.edges(image)));
    int[][][] kinds = new int[2][graph.edgeCount()][];
    workers.forEachInChunks(
        graph.edgeCount(),
        edge -> {
          PairMatches pair = graph.pair(edge);
          int[] matches = matchesOf.apply(pair);
          int[] sorted = new int[matches.length / 2];
          int confirmed = 0;
          for (int at = 0, others = sorted.length; at < matches.length; at += 2) {
            sorted[
                    meet(
                            partners.get(pair.a()),
                            matches[at],
                            partners.get(pair.b()),
                            matches[at + 1])
                        ? confirmed++
                        : --others] =
                at;
          }
          kinds[0][edge] = Arrays.copyOf(sorted, confirmed);
          kinds[1][edge] = new int[sorted.length - confirmed];
          Arrays.setAll(kinds[1][edge], at -> sorted[sorted.length - 1 - at]);
        });
    return kinds;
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

  private void join(int[][] waiting, IntPredicate wanted) {
    int images = graph.imageCount();
    for (int runs : RUNS) {
      if (runs == 1 || images >= LEAST_RUN * runs) {
        workers.forEachRange(
            images,
            images / runs + 1,
            (from, to) -> {
              for (int image = from; image < to; image++) {
                for (int edge : graph.edges(image)) {
                  int other = graph.other(edge, image);
                  if (other > image
                      && other < to
                      && waiting[edge].length > 0
                      && wanted.test(edge)) {
                    waiting[edge] = join(edge, waiting[edge], firstOf[from], firstOf[to]);
                  }
                }
              }
            });
      }
    }
  }

  /** Joins some of an edge's matches, and returns those whose tracks reach beyond some features. */
  private int[] join(int edge, int[] waiting, int from, int to) {
    PairMatches pair = graph.pair(edge);
    int[] matches = matchesOf.apply(pair);
    int left = 0;
    for (int at : waiting) {
      int first = sets.root(firstOf[pair.a()] + matches[at]);
      int second = sets.root(firstOf[pair.b()] + matches[at + 1]);
      if (first == second) {
        continue;
      }
      if (Math.min(first, second) < from || Math.max(last[first], last[second]) >= to) {
        waiting[left++] = at;
      } else {
        unite(Math.min(first, second), Math.max(first, second), edge);
      }
    }
    return Arrays.copyOf(waiting, left);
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

  private JoinedTracks collect(boolean lines, int from, int to) {
    Tracks.Builder tracks = new Tracks.Builder();
    DogArray_I32 edges = new DogArray_I32();
    for (int root = from; root < to; root++) {
      if (links[root] == NONE && next[root] != NONE && (!lines || next[next[root]] != NONE)) {
        for (int feature = root; feature != NONE; feature = next[feature]) {
          tracks.observe(imageOf[feature], feature - firstOf[imageOf[feature]]);
          edges.add(links[feature]);
        }
        tracks.end(lines);
      }
    }
    return new JoinedTracks(tracks.build(), edges.toArray());
  }
}
