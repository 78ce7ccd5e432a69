package dev.trisync.internal.seed;

import dev.trisync.internal.Groups;
import dev.trisync.internal.Places;
import dev.trisync.internal.Quantiles;
import java.util.Arrays;
import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.function.IntToDoubleFunction;

/**
 * The tree of the cheapest paths from node 0. Drift builds up along it, so it tells how far two
 * cameras may disagree.
 */
final class SpanningTree {
  private final int[] ends;

  /** The nodes, each after its parent, and the end of an edge by which each was reached. */
  private final int[] order;

  private final int[] arrivals;
  private final int[] depths;

  /** Myers' skew-binary jumps, which find a common ancestor in logarithmic time. */
  private final int[] jumps;

  /** Of a connected graph, in which edge e joins {@code ends[2 e]} and {@code ends[2 e + 1]}. */
  SpanningTree(int size, int[] ends, IntToDoubleFunction costs) {
    this.ends = ends;
    Groups byNode = Groups.of(size, ends);
    order = new int[size];
    arrivals = Places.table(size, new int[0]);
    depths = new int[size];
    jumps = new int[size];
    double[] distances = new double[size];
    Arrays.fill(distances, 1, size, Double.POSITIVE_INFINITY);
    record Reach(int node, double distance) {}
    Queue<Reach> queue = new PriorityQueue<>(Comparator.comparingDouble(Reach::distance));
    int count = 0;
    for (Reach next = new Reach(0, 0); next != null; next = queue.poll()) {
      if (next.distance == distances[next.node]) {
        order[count++] = next.node;
        attach(next.node);
        for (int end : byNode.of(next.node)) {
          double distance = next.distance + costs.applyAsDouble(end / 2);
          if (distance < distances[ends[end ^ 1]]) {
            distances[ends[end ^ 1]] = distance;
            arrivals[ends[end ^ 1]] = end ^ 1;
            queue.add(new Reach(ends[end ^ 1], distance));
          }
        }
      }
    }
  }

  private void attach(int node) {
    if (arrivals[node] >= 0) {
      int parent = parent(node);
      depths[node] = depths[parent] + 1;
      boolean even =
          depths[parent] - depths[jumps[parent]]
              == depths[jumps[parent]] - depths[jumps[jumps[parent]]];
      jumps[node] = even ? jumps[jumps[parent]] : parent;
    }
  }

  private int parent(int node) {
    return ends[arrivals[node] ^ 1];
  }

  /** The steps within which the root reaches all but a few stragglers. */
  double depth() {
    return Quantiles.of(Arrays.stream(depths).asDoubleStream().toArray(), 0.9);
  }

  /**
   * For each node, the sum of a value over the edges from the root, each named by the end that it
   * arrives at.
   */
  double[] integral(IntToDoubleFunction valueOfEnd) {
    double[] sums = new double[order.length];
    for (int node : order) {
      sums[node] =
          arrivals[node] < 0 ? 0 : sums[parent(node)] + valueOfEnd.applyAsDouble(arrivals[node]);
    }
    return sums;
  }

  /** For each edge of the graph, the sum of a length over the tree's edges between its ends. */
  IntToDoubleFunction paths(IntToDoubleFunction lengthOfEdge) {
    double[] sums = integral(end -> lengthOfEdge.applyAsDouble(end / 2));
    return edge ->
        sums[ends[2 * edge]]
            + sums[ends[2 * edge + 1]]
            - 2 * sums[ancestor(ends[2 * edge], ends[2 * edge + 1])];
  }

  private int ancestor(int first, int second) {
    int a = depths[first] >= depths[second] ? first : second;
    int b = first + second - a;
    while (depths[a] > depths[b]) {
      a = depths[jumps[a]] >= depths[b] ? jumps[a] : parent(a);
    }
    while (a != b && depths[a] > 0) {
      boolean apart = jumps[a] != jumps[b];
      a = apart ? jumps[a] : parent(a);
      b = apart ? jumps[b] : parent(b);
    }
    return a;
  }
}
