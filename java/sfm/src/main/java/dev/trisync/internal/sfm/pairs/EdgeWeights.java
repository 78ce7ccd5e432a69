package dev.trisync.internal.sfm.pairs;

import dev.trisync.internal.sfm.scene.ViewGraph;
import java.util.Arrays;

/**
 * Weighs each pair beside the best pair of one of its images, from 0 to 1.
 *
 * <p>A scene that repeats itself has false pairs, which fit a geometry as well as true neighbours
 * do, so no residual exposes them. But they share only what is repeated, and neighbours share the
 * rest too. So pairs of high weight place the cameras, and the others count where they agree with
 * those.
 */
public final class EdgeWeights {
  /** A pair at 0.6 of the best then weighs an eighth, so even many of them lose to one. */
  private static final int SHARPNESS = 4;

  private EdgeWeights() {}

  /** A weight is {@code (strength / the lesser of its two images' greatest)^4}. */
  static ViewGraph<PairGeometry> applied(ViewGraph<PairGeometry> graph) {
    double[] best = new double[graph.imageCount()];
    Arrays.setAll(
        best,
        image ->
            Arrays.stream(graph.edges(image))
                .mapToDouble(edge -> graph.pair(edge).strength())
                .max()
                .orElse(0));
    double[] weights = new double[graph.edgeCount()];
    Arrays.setAll(
        weights,
        edge ->
            1e-9
                + Math.pow(
                    graph.pair(edge).strength()
                        / (1e-9 + Math.min(best[graph.end(edge, 0)], best[graph.end(edge, 1)])),
                    SHARPNESS));
    return graph.withWeights(weights);
  }

  /**
   * The graph with each weight on the scale of its pair's strength, so that rich images count more.
   */
  public static ViewGraph<PairGeometry> absolute(ViewGraph<PairGeometry> graph) {
    double[] weights = new double[graph.edgeCount()];
    Arrays.setAll(
        weights,
        edge ->
            1e-9 + graph.pair(edge).strength() * Math.pow(graph.weight(edge), 1 - 1.0 / SHARPNESS));
    return graph.withWeights(weights);
  }
}
