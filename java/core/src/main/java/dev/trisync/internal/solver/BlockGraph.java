package dev.trisync.internal.solver;

import dev.trisync.internal.Groups;
import dev.trisync.internal.pattern.BlockPattern;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/** The graph of a pattern, and the orders of its vertices that keep a Cholesky factor sparse. */
final class BlockGraph {
  /** A part this small is not dissected further. */
  private static final int LEAF = 16;

  private final int[] starts;
  private final int[] neighbours;

  /** Which search each vertex is open to, and its distance from that search's start. */
  private final int[] open;

  private final int[] levels;
  private int searches;

  BlockGraph(BlockPattern pattern) {
    int size = pattern.size();
    Groups edges = pattern.symmetric();
    starts = edges.starts();
    neighbours = edges.items();
    open = new int[size];
    levels = new int[size];
  }

  /** Whether a vertex touches most others, as a shared lens does. Those always go last. */
  private boolean isHub(int vertex) {
    return starts[vertex + 1] - starts[vertex] > open.length / 2 + 1;
  }

  private int[] vertices(boolean hubs) {
    return IntStream.range(0, open.length).filter(vertex -> isHub(vertex) == hubs).toArray();
  }

  /** Reverse breadth-first order from a far end, which keeps a band narrow; then the hubs. */
  int[] banded() {
    IntStream.Builder order = IntStream.builder();
    for (int[] component : components(vertices(false))) {
      int[] found = fromFarEnd(component);
      IntStream.range(0, found.length).forEach(at -> order.add(found[found.length - 1 - at]));
    }
    Arrays.stream(vertices(true)).forEach(order::add);
    return order.build().toArray();
  }

  /** George's nested dissection: leaves and separators, each after all that it separates. */
  List<int[]> dissected() {
    List<int[]> parts = new ArrayList<>();
    dissect(vertices(false), parts);
    parts.add(vertices(true));
    return parts;
  }

  private void dissect(int[] vertices, List<int[]> parts) {
    for (int[] component : components(vertices)) {
      int[] found = fromFarEnd(component);
      int depth = levels[found[found.length - 1]];
      if (found.length <= LEAF || depth < 2) {
        parts.add(found);
        continue;
      }
      int middle = Math.max(1, Math.min(depth - 1, levels[found[found.length / 2]]));
      int visited = -searches;
      IntPredicate separates =
          vertex ->
              levels[vertex] == middle
                  && Arrays.stream(neighbours, starts[vertex], starts[vertex + 1])
                      .anyMatch(other -> open[other] == visited && levels[other] > middle);
      int[] separator = Arrays.stream(found).filter(separates).toArray();
      dissect(Arrays.stream(found).filter(separates.negate()).toArray(), parts);
      parts.add(separator);
    }
  }

  private void openUp(int[] vertices) {
    searches++;
    for (int vertex : vertices) {
      open[vertex] = searches;
    }
  }

  private List<int[]> components(int[] vertices) {
    List<int[]> components = new ArrayList<>();
    int[] queue = new int[vertices.length];
    openUp(vertices);
    for (int vertex : vertices) {
      if (open[vertex] == searches) {
        components.add(Arrays.copyOf(queue, search(vertex, queue)));
      }
    }
    return components;
  }

  /** A component, given in breadth-first order, in that order from its last vertex. */
  private int[] fromFarEnd(int[] component) {
    int[] queue = new int[component.length];
    openUp(component);
    search(component[component.length - 1], queue);
    return queue;
  }

  /** Visits the open vertices that a start reaches, and returns their number. */
  private int search(int start, int[] queue) {
    int count = 1;
    queue[0] = start;
    levels[start] = 0;
    open[start] = -searches;
    for (int head = 0; head < count; head++) {
      for (int at = starts[queue[head]]; at < starts[queue[head] + 1]; at++) {
        int other = neighbours[at];
        if (open[other] == searches) {
          open[other] = -searches;
          levels[other] = levels[queue[head]] + 1;
          queue[count++] = other;
        }
      }
    }
    return count;
  }
}
