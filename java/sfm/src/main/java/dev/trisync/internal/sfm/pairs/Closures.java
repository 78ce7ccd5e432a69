package dev.trisync.internal.sfm.pairs;

import dev.trisync.internal.DisjointSets;
import dev.trisync.internal.Places;
import dev.trisync.internal.sfm.scene.ViewGraph;
import java.util.Arrays;
import java.util.BitSet;

/**
 * Finds the pairs that close loops. In Kruskal's order, those are the ones across which better
 * pairs lead, but not in three steps. Each is a true return or a look-alike.
 */
final class Closures {
  private final int[][] near;
  private final int[] degrees;

  /** The last edge beside whose second image each image was found. */
  private final int[] marks;

  private Closures(ViewGraph<?> graph) {
    near = new int[graph.imageCount()][];
    Arrays.setAll(near, image -> new int[graph.edges(image).length]);
    degrees = new int[near.length];
    marks = Places.table(near.length, new int[0]);
  }

  static BitSet of(ViewGraph<?> graph, int[] bestFirst) {
    Closures search = new Closures(graph);
    DisjointSets parts = new DisjointSets(graph.imageCount());
    BitSet closures = new BitSet();
    for (int edge : Arrays.stream(bestFirst).filter(graph::isValid).toArray()) {
      int a = graph.end(edge, 0);
      int b = graph.end(edge, 1);
      if (parts.root(a) == parts.root(b) && !search.areNear(a, b, edge)) {
        closures.set(edge);
      } else {
        parts.join(a, b);
        search.near[a][search.degrees[a]++] = b;
        search.near[b][search.degrees[b]++] = a;
      }
    }
    return closures;
  }

  private boolean areNear(int a, int b, int edge) {
    for (int at = 0; at < degrees[b]; at++) {
      marks[near[b][at]] = edge;
    }
    return touches(a, edge)
        || Arrays.stream(near[a], 0, degrees[a]).anyMatch(image -> touches(image, edge));
  }

  private boolean touches(int image, int edge) {
    int at = 0;
    while (at < degrees[image] && marks[near[image][at]] != edge) {
      at++;
    }
    return at < degrees[image];
  }
}
