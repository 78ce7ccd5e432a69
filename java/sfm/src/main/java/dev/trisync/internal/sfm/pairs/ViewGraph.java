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

  private ViewGraph(int[][] neighbours, int[][] edges) {
    this.neighbours = neighbours;
    this.edges = edges;
  }

  /** The graph with a new number for each edge, less those whose number is negative. */
  ViewGraph renumbered(int[] numbers) {
    ViewGraph kept = new ViewGraph(new int[edges.length][], new int[edges.length][]);
    for (int camera = 0; camera < edges.length; camera++) {
      int[] others = neighbours[camera].clone();
      int[] own = edges[camera].clone();
      int count = 0;
      for (int place = 0; place < own.length; place++) {
        others[count] = others[place];
        own[count] = numbers[own[place]];
        count += own[count] < 0 ? 0 : 1;
      }
      kept.neighbours[camera] = Arrays.copyOf(others, count);
      kept.edges[camera] = Arrays.copyOf(own, count);
    }
    return kept;
  }

  /** False if the edges that it was given repeat one another, or join a camera to itself. */
  boolean isSimple() {
    for (int[] others : neighbours) {
      for (int place = 1; place < others.length; place++) {
        if (others[place - 1] == others[place]) {
          return false;
        }
      }
    }
    return true;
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
