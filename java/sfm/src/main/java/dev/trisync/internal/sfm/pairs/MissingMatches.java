package dev.trisync.internal.sfm.pairs;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.Workers;
import dev.trisync.internal.sfm.scene.PairGeometry;
import dev.trisync.internal.sfm.scene.ViewGraph;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.function.DoubleUnaryOperator;

/**
 * Finds the pairs that lack matches. Two views of look-alike places share only what is repeated. So
 * they match a smaller part of their overlap than true pairs do over the same change of viewpoint.
 */
final class MissingMatches {
  /**
   * The rate that is predicted for a change of viewpoint is this quantile of the scene's own pairs.
   */
  private static final double TRUE_QUANTILE = 0.85;

  private static final int MOST_BINS = 16;
  private static final int LEAST_BIN = 25;

  /** The best pairs of an image lead to the images that were taken at the same place. */
  private static final int COMPANIONS = 4;

  private MissingMatches() {}

  /** The graph with each pair's completeness, and its closures marked. */
  static ViewGraph<PairGeometry> measured(
      ViewGraph<PairGeometry> graph, Overlap[] overlaps, Workers workers) {
    DoubleUnaryOperator predicted =
        predictedLogRate(
            Arrays.stream(overlaps)
                .filter(overlap -> Double.isFinite(overlap.viewChange() + overlap.matchRate()))
                .toList());
    double[] shortfalls = new double[overlaps.length];
    double[] merits = new double[overlaps.length];
    workers.forEachInChunks(
        overlaps.length,
        edge -> {
          double rate = Math.log(overlaps[edge].matchRate());
          shortfalls[edge] =
              Math.min(0, rate - predicted.applyAsDouble(overlaps[edge].viewChange()));
          merits[edge] =
              Double.isNaN(shortfalls[edge]) ? Double.NEGATIVE_INFINITY : rate + shortfalls[edge];
        });
    int[][] best = new int[graph.imageCount()][];
    workers.forEachInChunks(
        best.length,
        image -> {
          int[] edges = graph.edges(image);
          best[image] =
              Arrays.stream(
                      Quantiles.falling(
                          Arrays.stream(edges).mapToDouble(edge -> merits[edge]).toArray()))
                  .limit(COMPANIONS)
                  .map(place -> edges[place])
                  .toArray();
        });
    PairGeometry[] pairs = new PairGeometry[overlaps.length];
    workers.forEachInChunks(
        pairs.length,
        edge ->
            pairs[edge] =
                Double.isNaN(shortfalls[edge])
                    ? graph.pair(edge)
                    : graph
                        .pair(edge)
                        .withCompleteness(
                            shortfalls[edge],
                            Math.exp(pooled(graph, edge, best, merits, shortfalls))));
    int[] bestFirst =
        Quantiles.falling(
            workers.doubles(
                pairs.length,
                edge ->
                    Double.isNaN(shortfalls[edge])
                        ? merits[edge]
                        : Math.log(overlaps[edge].matchRate() * pairs[edge].completeness())));
    BitSet closures = Closures.of(graph, bestFirst);
    double reach = sequenceReach(graph);
    Arrays.setAll(
        pairs,
        edge ->
            pairs[edge].as(
                gap(graph, edge) <= reach
                    ? PairGeometry.Link.SEQUENCE
                    : closures.get(edge) ? PairGeometry.Link.CLOSURE : PairGeometry.Link.OTHER));
    return graph.with(List.of(pairs));
  }

  private static int gap(ViewGraph<?> graph, int edge) {
    return Math.abs(graph.end(edge, 1) - graph.end(edge, 0));
  }

  /** How far apart in their order images usually overlap, or zero if the order means nothing. */
  private static double sequenceReach(ViewGraph<?> graph) {
    double near =
        Quantiles.of(graph.validEdges().mapToDouble(edge -> gap(graph, edge)).toArray(), 0.25);
    // In a random order, that quartile is about an eighth of the images.
    double random = graph.imageCount() / 8.0;
    return near < random / 2 ? Math.min(4 * near, random) : 0;
  }

  /**
   * One pair is noisy. If it is false, so are those from one of its images to the other's
   * companions.
   */
  private static double pooled(
      ViewGraph<PairGeometry> graph, int edge, int[][] best, double[] merits, double[] shortfalls) {
    double total = graph.pair(edge).matches().count();
    double sum = total * shortfalls[edge];
    for (int side = 0; side < 2; side++) {
      int image = graph.end(edge, side);
      for (int link : best[image]) {
        int parallel = graph.edge(graph.end(edge, 1 - side), graph.other(link, image));
        if (parallel >= 0
            && merits[link] > Math.max(merits[edge], merits[parallel])
            && !Double.isNaN(shortfalls[parallel])) {
          total += graph.pair(parallel).matches().count();
          sum += graph.pair(parallel).matches().count() * shortfalls[parallel];
        }
      }
    }
    return sum / total;
  }

  /** Piecewise linear, and never rising with the change of viewpoint. */
  private static DoubleUnaryOperator predictedLogRate(List<Overlap> overlaps) {
    if (overlaps.isEmpty()) {
      return change -> Double.NaN;
    }
    int[] widestFirst =
        Quantiles.falling(overlaps.stream().mapToDouble(Overlap::viewChange).toArray());
    int bins = Math.max(1, Math.min(MOST_BINS, overlaps.size() / LEAST_BIN));
    double[] changes = new double[bins];
    double[] rates = new double[bins];
    for (int bin = 0; bin < bins; bin++) {
      int[] own =
          Arrays.copyOfRange(
              widestFirst,
              (int) ((long) overlaps.size() * bin / bins),
              (int) (overlaps.size() * (bin + 1L) / bins));
      changes[bin] = overlaps.get(own[own.length / 2]).viewChange();
      double rate =
          Math.log(
              Quantiles.of(
                  Arrays.stream(own).mapToDouble(at -> overlaps.get(at).matchRate()).toArray(),
                  TRUE_QUANTILE));
      rates[bin] = bin == 0 ? rate : Math.max(rate, rates[bin - 1]);
    }
    return change -> {
      int bin = 0;
      while (bin < bins && changes[bin] > change) {
        bin++;
      }
      return bin == 0 || bin == bins
          ? rates[Math.min(bin, bins - 1)]
          : rates[bin]
              + (rates[bin - 1] - rates[bin])
                  * (change - changes[bin])
                  / (changes[bin - 1] - changes[bin]);
    };
  }
}
