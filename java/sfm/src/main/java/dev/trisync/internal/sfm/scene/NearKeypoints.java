package dev.trisync.internal.sfm.scene;

import dev.trisync.internal.Workers;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;

/**
 * Detector-free matchers give each pair keypoints of its own, so no track has three views. In such
 * an image, keypoints that lie close together become the first of them.
 */
public final class NearKeypoints {
  private static final double RADIUS_PIXELS = 1.5;

  /** With a detector, far more than this share of an image's matches share their keypoint. */
  private static final double MOST_SHARED = 0.02;

  private NearKeypoints() {}

  /** The graph with its matches led to merged keypoints. The images stay as they are. */
  public static ViewGraph<PairMatches> merged(
      Input.Matches scene, ViewGraph<PairMatches> graph, Workers workers) {
    int[][] leaders = new int[scene.images().size()][];
    workers.forEach(
        leaders.length,
        image -> {
          BitSet matched = new BitSet();
          int uses = 0;
          for (int edge : graph.edges(image)) {
            int[] matches = graph.pair(edge).points();
            for (int at = graph.pair(edge).side(image); at < matches.length; at += 2, uses++) {
              matched.set(matches[at]);
            }
          }
          if (graph.edges(image).length > 1 && matched.cardinality() > (1 - MOST_SHARED) * uses) {
            leaders[image] = leaders(scene.images().get(image).keypoints(), matched);
          }
        });
    return Arrays.stream(leaders).allMatch(Objects::isNull)
        ? graph
        : graph.with(workers.map(graph.edgeCount(), at -> led(graph.pair(at), leaders)));
  }

  /** For each matched keypoint, the nearest earlier leader within the radius, or itself. */
  private static int[] leaders(float[] pixels, BitSet matched) {
    int[] leaders = new int[pixels.length / 2];
    int[] nextInCell = new int[leaders.length];
    Map<Long, Integer> cells = new HashMap<>();
    matched.stream()
        .forEach(
            keypoint -> {
              double x = pixels[2 * keypoint];
              double y = pixels[2 * keypoint + 1];
              double nearest = RADIUS_PIXELS;
              leaders[keypoint] = keypoint;
              for (int corner = 0; corner < 4; corner++) {
                long cell =
                    cell(
                        x + (corner < 2 ? -1 : 1) * RADIUS_PIXELS,
                        y + (corner % 2 * 2 - 1) * RADIUS_PIXELS);
                for (int other = cells.getOrDefault(cell, -1);
                    other >= 0;
                    other = nextInCell[other]) {
                  double distance = Math.hypot(pixels[2 * other] - x, pixels[2 * other + 1] - y);
                  leaders[keypoint] = distance < nearest ? other : leaders[keypoint];
                  nearest = Math.min(nearest, distance);
                }
              }
              if (leaders[keypoint] == keypoint) {
                nextInCell[keypoint] =
                    Objects.requireNonNullElse(cells.put(cell(x, y), keypoint), -1);
              }
            });
    return leaders;
  }

  private static long cell(double x, double y) {
    return (long) Math.floor(x / (2 * RADIUS_PIXELS)) * 1_000_003
        + (long) Math.floor(y / (2 * RADIUS_PIXELS));
  }

  /** Of matches that now share a keypoint, the first is kept. */
  private static PairMatches led(PairMatches pair, int[][] leaders) {
    int[] matches = new int[pair.points().length];
    BitSet inFirst = new BitSet();
    BitSet inSecond = new BitSet();
    int count = 0;
    for (int at = 0; at < matches.length; at += 2) {
      int first =
          leaders[pair.a()] == null ? pair.points()[at] : leaders[pair.a()][pair.points()[at]];
      int second =
          leaders[pair.b()] == null
              ? pair.points()[at + 1]
              : leaders[pair.b()][pair.points()[at + 1]];
      if (!inFirst.get(first) && !inSecond.get(second)) {
        inFirst.set(first);
        inSecond.set(second);
        matches[count++] = first;
        matches[count++] = second;
      }
    }
    return new PairMatches(
        pair.a(),
        pair.b(),
        Arrays.copyOf(matches, count),
        pair.lines(),
        pair.verified(),
        pair.fundamental(),
        pair.essential());
  }
}
