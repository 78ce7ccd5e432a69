package dev.trisync.internal.sfm.triplets;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.RisingQueue;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.PairPose;
import dev.trisync.internal.sfm.scene.ViewGraph;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.ToDoubleFunction;

/**
 * Chooses triangles under a budget, as real graphs hold millions.
 *
 * <p>The cameras are ordered as a seed would place them, and each chooses among the triangles that
 * it forms with earlier ones, so the choice is connected if the graph allows it. A camera spreads
 * its budget over its edges: the strongest, and a sample of the rest, which close loops.
 */
public final class TriangleChooser {
  /** How many thirds are scored for each one that is kept. */
  private static final int CANDIDATES = 16;

  /** An open triangle is chosen only where an edge is in no closed one. */
  public enum Open {
    ALLOWED,
    REFUSED
  }

  private final ViewGraph<?> graph;
  private final ToDoubleFunction<Triangle> score;
  private final Open open;
  private final int[] rank;

  /**
   * Orders the cameras.
   *
   * @param graph with positive weights
   * @param score of a triangle; one that is not positive is never chosen
   */
  public TriangleChooser(ViewGraph<?> graph, ToDoubleFunction<Triangle> score, Open open) {
    this.graph = graph;

    this.score = score;
    this.open = open;
    rank = order();
  }

  /** Each camera's turn, when the next is always the one best tied to those before it. */
  private int[] order() {
    int count = graph.imageCount();
    int[] turns = new int[count];
    double[] ties = new double[count];
    // A trace of each camera's own strength picks where every component starts.
    Arrays.setAll(
        ties,
        camera -> 1e-12 * Arrays.stream(graph.edges(camera)).mapToDouble(graph::weight).sum());
    RisingQueue queue = new RisingQueue(ties);
    for (int turn = 0; turn < count; turn++) {
      int next = queue.remove();
      turns[next] = turn;
      for (int place = 0; place < graph.edges(next).length; place++) {
        queue.raise(graph.neighbours(next)[place], graph.weight(graph.edges(next)[place]));
      }
    }
    return turns;
  }

  /** At most {@code budget} triangles for each camera, which is their a. */
  public List<Triangle> choose(int budget, Workers workers) {
    return workers.map(graph.imageCount(), camera -> choose(camera, budget)).stream()
        .flatMap(List::stream)
        .toList();
  }

  /** A camera's neighbours that come before it, the best tied first. */
  private int[] earlier(int a) {
    int[] cameras = new int[graph.neighbours(a).length];
    double[] ties = new double[cameras.length];
    int count = 0;
    for (int place = 0; place < cameras.length; place++) {
      cameras[count] = graph.neighbours(a)[place];
      ties[count] = graph.weight(graph.edges(a)[place]);
      count += rank[cameras[count]] < rank[a] ? 1 : 0;
    }
    int[] order = Quantiles.falling(Arrays.copyOf(ties, count));
    for (int at = 0; at < count; at++) {
      order[at] = cameras[order[at]];
    }
    return order;
  }

  private record Scored(Triangle triangle, double score) {}

  private List<Triangle> choose(int a, int budget) {

    int[] earlier = earlier(a);
    int partners = Math.min(earlier.length, Math.max(1, budget / 2));
    int strongest = (partners + 1) / 2;
    Set<Long> taken = new HashSet<>();
    Map<Integer, Integer> uses = new HashMap<>();
    List<Triangle> chosen = new ArrayList<>();
    for (int turn = 0; turn < partners; turn++) {
      int b =
          earlier[
              turn < strongest
                  ? turn
                  : strongest
                      + (turn - strongest) * (earlier.length - strongest) / (partners - strongest)];
      int ab = graph.edge(a, b);
      int share = (budget - chosen.size()) / (partners - turn);
      List<Scored> candidates = new ArrayList<>();
      boolean closed = false;
      for (int at = 0; at < earlier.length && candidates.size() < (long) CANDIDATES * share; at++) {
        int c = earlier[at];
        int bc = graph.edge(b, c);
        closed |= bc >= 0;
        if (bc >= 0 && !taken.contains(PairPose.key(b, c))) {
          consider(
              new Triangle(a, b, c, ab, bc, graph.edge(a, c)), uses.getOrDefault(c, 0), candidates);
        }
      }
      for (int place = 0;
          !closed && open == Open.ALLOWED && place < graph.edges(b).length;
          place++) {
        int c = graph.neighbours(b)[place];
        if (rank[c] < rank[a]) {
          consider(
              new Triangle(a, b, c, ab, graph.edges(b)[place], -1),
              uses.getOrDefault(c, 0),
              candidates);
        }
      }
      candidates.sort(Comparator.comparingDouble(candidate -> -candidate.score()));
      for (Scored best :
          candidates.subList(0, Math.min(closed ? share : Math.min(2, share), candidates.size()))) {
        chosen.add(best.triangle());
        taken.add(PairPose.key(b, best.triangle().c()));
        uses.merge(best.triangle().c(), 1, Integer::sum);
      }
    }
    return chosen;
  }

  /** A third that has served already counts less, so that no one edge carries the camera. */
  private void consider(Triangle triangle, int uses, List<Scored> candidates) {
    double value = score.applyAsDouble(triangle);
    if (value > 0) {
      candidates.add(new Scored(triangle, value / (1 + uses)));
    }
  }
}
