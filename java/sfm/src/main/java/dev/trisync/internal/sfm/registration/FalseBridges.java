package dev.trisync.internal.sfm.registration;

import dev.trisync.internal.DisjointSets;
import dev.trisync.internal.Groups;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.geometry.PairPose;
import dev.trisync.internal.sfm.scene.PairGeometry;
import dev.trisync.internal.sfm.scene.ViewGraph;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * Finds the pairs that alone would hold two parts together, though they lack far more matches than
 * the scene's true pairs do. No residual could expose them, as nothing else says where the parts
 * belong.
 */
final class FalseBridges {
  /** Pairs are never refused unless they have under this log share of their predicted matches. */
  private static final double LOG_INCOMPLETE = -1.1;

  /**
   * They must also fall short by this many times as much as the lowest tenth of the pairs within
   * parts. Photos by day and by night share little too, but where there are such, that scatter is
   * wide.
   */
  private static final double BEYOND_SCATTER = 1.4;

  /** All the pairs between two parts. */
  private static final class Bridge {
    final List<Integer> edges = new ArrayList<>();
    double matches;
    double shortfall;
    boolean inSequence;

    double strength() {
      return matches * Math.exp(shortfall / matches);
    }
  }

  private FalseBridges() {}

  /**
   * Grows parts from triangles of complete pairs, by Borůvka's rounds, and returns the pairs that
   * are left between them.
   */
  static BitSet of(ViewGraph<PairGeometry> graph) {
    ViewGraph<PairGeometry> complete =
        graph.masked(
            edge ->
                graph.pair(edge).pose() == null
                    || graph.pair(edge).completeness() < PairGeometry.LEAST_COMPLETENESS);
    DisjointSets parts = new DisjointSets(graph.imageCount());
    IntPredicate apart = edge -> parts.root(graph.end(edge, 0)) != parts.root(graph.end(edge, 1));
    complete
        .validEdges()
        .filter(
            edge ->
                apart.test(edge)
                    && Arrays.stream(complete.neighbours(graph.end(edge, 0)))
                        .anyMatch(third -> complete.edge(third, graph.end(edge, 1)) >= 0))
        .forEach(edge -> parts.join(graph.end(edge, 0), graph.end(edge, 1)));
    double scatter =
        Quantiles.of(
            graph
                .validEdges()
                .filter(
                    edge ->
                        !apart.test(edge)
                            && graph.pair(edge).pose() != null
                            && graph.pair(edge).link() != PairGeometry.Link.CLOSURE)
                .mapToDouble(edge -> graph.pair(edge).shortfall())
                .toArray(),
            0.1);

    Groups cores = parts.groups();
    int[] lone =
        IntStream.range(0, graph.imageCount())
            .filter(image -> cores.size(parts.root(image)) == 1)
            .toArray();
    while (true) {
      Map<Long, Bridge> bridges = new TreeMap<>();
      graph
          .validEdges()
          .filter(edge -> apart.test(edge))
          .forEach(
              edge -> {
                Bridge bridge =
                    bridges.computeIfAbsent(
                        PairPose.key(
                            parts.root(graph.end(edge, 0)), parts.root(graph.end(edge, 1))),
                        key -> new Bridge());
                bridge.edges.add(edge);
                bridge.inSequence |= graph.pair(edge).link() == PairGeometry.Link.SEQUENCE;
                double matches =
                    graph.pair(edge).pose() == null ? 0 : graph.pair(edge).featureCount();
                bridge.matches += matches;
                bridge.shortfall += matches * graph.pair(edge).shortfall();
              });
      bridges.values().removeIf(bridge -> bridge.matches == 0);

      Map<Integer, Bridge> best = new TreeMap<>();
      for (Bridge bridge : bridges.values()) {
        boolean credible =
            bridge.inSequence
                || !(bridge.shortfall / bridge.matches
                    < Math.min(
                        LOG_INCOMPLETE,
                        scatter * (BEYOND_SCATTER + 1 / Math.sqrt(bridge.edges.size()))));
        for (int side = 0; side < 2 && credible; side++) {
          best.merge(
              parts.root(graph.end(bridge.edges.get(0), side)),
              bridge,
              (old, next) -> next.strength() > old.strength() ? next : old);
        }
      }
      if (best.isEmpty()) {
        BitSet refused = new BitSet();
        bridges.values().forEach(bridge -> bridge.edges.forEach(refused::set));
        return withDisputed(graph, refused, lone);
      }

      // A large part waits, so that the pieces around it find one another first.
      Groups members = parts.groups();
      List<Integer> joining =
          best.entrySet().stream()
              .filter(
                  choice ->
                      IntStream.range(0, 2)
                          .map(side -> parts.root(graph.end(choice.getValue().edges.get(0), side)))
                          .allMatch(part -> members.size(part) >= members.size(choice.getKey())))
              .map(choice -> choice.getValue().edges.get(0))
              .toList();

      joining.forEach(edge -> parts.join(graph.end(edge, 0), graph.end(edge, 1)));
    }
  }

  /** An image in no triangle, with a credible pair on each side of a cut, is left to neither. */
  private static BitSet withDisputed(ViewGraph<PairGeometry> graph, BitSet refused, int[] lone) {
    BitSet all = (BitSet) refused.clone();
    Arrays.stream(lone)
        .mapToObj(graph::edges)
        .filter(
            edges ->
                Arrays.stream(edges)
                    .anyMatch(
                        edge -> refused.get(edge) && graph.pair(edge).shortfall() > LOG_INCOMPLETE))
        .flatMapToInt(Arrays::stream)
        .forEach(all::set);
    return all;
  }
}
