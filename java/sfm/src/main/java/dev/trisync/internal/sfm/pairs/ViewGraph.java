package dev.trisync.internal.sfm.pairs;

import dev.trisync.internal.sfm.scene.PairMatches;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntUnaryOperator;

/** Cameras, joined by numbered edges. At most one edge joins two cameras. */
public final class ViewGraph {
  private final int[][] neighbours;
  private final int[][] edges;

  /** From each edge's two cameras. */
  public ViewGraph(
      int cameraCount, int edgeCount, IntUnaryOperator first, IntUnaryOperator second) {
    int[] degrees = new int[cameraCount];
    for (int edge = 0; edge < edgeCount; edge++) {
      degrees[first.applyAsInt(edge)]++;
      degrees[second.applyAsInt(edge)]++;
    }
    long[][] entries = new long[cameraCount][];
    Arrays.setAll(entries, camera -> new long[degrees[camera]]);
    for (int edge = 0; edge < edgeCount; edge++) {
      int a = first.applyAsInt(edge);
      int b = second.applyAsInt(edge);
      entries[a][--degrees[a]] = (long) b << 32 | edge;
      entries[b][--degrees[b]] = (long) a << 32 | edge;
    }
    neighbours = new int[cameraCount][];
    edges = new int[cameraCount][];
    for (int camera = 0; camera < cameraCount; camera++) {
      Arrays.sort(entries[camera]);
      neighbours[camera] =
          Arrays.stream(entries[camera]).mapToInt(entry -> (int) (entry >>> 32)).toArray();
      edges[camera] = Arrays.stream(entries[camera]).mapToInt(entry -> (int) entry).toArray();
    }
  }

  public static ViewGraph of(int cameraCount, List<PairMatches> pairs) {
    return new ViewGraph(
        cameraCount, pairs.size(), edge -> pairs.get(edge).a(), edge -> pairs.get(edge).b());
  }

  public int cameraCount() {
    return neighbours.length;
  }

  /** In ascending order. Shared, so not to be changed. */
  public int[] neighbours(int camera) {
    return neighbours[camera];
  }

  /** The edge to each of the {@link #neighbours}. Shared, so not to be changed. */
  public int[] edges(int camera) {
    return edges[camera];
  }

  /** The edge between two cameras, or -1. */
  public int edge(int a, int b) {
    int place = Arrays.binarySearch(neighbours[a], b);
    return place < 0 ? -1 : edges[a][place];
  }
}
