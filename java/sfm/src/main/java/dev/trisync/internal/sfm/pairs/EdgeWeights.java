package dev.trisync.internal.sfm.pairs;

import dev.trisync.internal.Workers;
import dev.trisync.internal.sfm.scene.ImageCover;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairGeometry;
import dev.trisync.internal.sfm.scene.ViewGraph;
import java.util.Arrays;

/**
 * Weighs each pair beside the best pair of one of its images, from 0 to 1.
 *
 * <p>The pairs of a look-alike or of a moving object fit a geometry as well as true ones do, so no
 * residual exposes them. But they have fewer matches, lack more, and cover less of the image. So
 * pairs of high weight place the cameras, and the others count where they agree with those.
 */
public final class EdgeWeights {
  /** A pair at 0.6 of the best then weighs an eighth, so even many of them lose to one. */
  private static final int SHARPNESS = 4;

  private EdgeWeights() {}

  /** A weight is {@code (strength / the lesser of its two images' greatest)^4}. */
  static ViewGraph<PairGeometry> applied(
      ViewGraph<PairGeometry> graph, Input.Matches scene, Workers workers) {
    double[] strengths =
        workers.doubles(
            graph.edgeCount(),
            edge -> {
              PairGeometry pair = graph.pair(edge);
              int image = graph.end(edge, 0);
              return pair.featureCount()
                  * (0.01 + pair.baseline())
                  * pair.completeness()
                  * Math.sqrt(
                      ImageCover.area(
                          pair.matches(), scene.images().get(image), scene.lensOf(image)));
            });
    double[] best =
        workers.doubles(
            graph.imageCount(),
            image ->
                Arrays.stream(graph.edges(image))
                    .mapToDouble(edge -> strengths[edge])
                    .max()
                    .orElse(0));
    return graph.withWeights(
        workers.doubles(
            strengths.length,
            edge ->
                1e-9
                    + Math.pow(
                        strengths[edge]
                            / (1e-9 + Math.min(best[graph.end(edge, 0)], best[graph.end(edge, 1)])),
                        SHARPNESS)));
  }
}
