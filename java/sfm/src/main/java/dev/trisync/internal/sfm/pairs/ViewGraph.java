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
    int[] ends = new int[2 * edgeCount];
    for (int edge = 0; edge < edgeCount; edge++) {
      ends[2 * edge] = first.applyAsInt(edge);
      ends[2 * edge + 1] = second.applyAsInt(edge);
      degrees[ends[2 * edge]]++;
      degrees[ends[2 * edge + 1]]++;
    }
    neighbours = new int[cameraCount][];
    edges = new int[cameraCount][];
    int[][] unsorted = new int[cameraCount][];
    for (int camera = 0; camera < cameraCount; camera++) {
      neighbours[camera] = new int[degrees[camera]];
      edges[camera] = new int[degrees[camera]];
      unsorted[camera] = new int[degrees[camera]];
    }
    for (int edge = 0; edge < edgeCount; edge++) {
      unsorted[ends[2 * edge]][--degrees[ends[2 * edge]]] = 2 * edge;
      unsorted[ends[2 * edge + 1]][--degrees[ends[2 * edge + 1]]] = 2 * edge + 1;
    }
    // The cameras announce themselves to their neighbours in turn, which sorts every list.
    for (int camera = 0; camera < cameraCount; camera++) {
      for (int end : unsorted[camera]) {
        int other = ends[end ^ 1];
        neighbours[other][degrees[other]] = camera;
        edges[other][degrees[other]++] = end / 2;
      }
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
