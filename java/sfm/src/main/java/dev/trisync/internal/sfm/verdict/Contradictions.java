package dev.trisync.internal.sfm.verdict;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.sfm.scene.SparseModel;
import dev.trisync.internal.sfm.scene.ViewGraph;
import dev.trisync.internal.verdict.Finding;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The verified pairs that the final cameras do not fit. Twins and chance matches are rightly
 * rejected, so a pair counts by its weight: it is the best pairs that must fit.
 */
public final class Contradictions {
  private static final Logger LOG = LoggerFactory.getLogger(Contradictions.class);

  /** Right cameras contradict only twins and chance matches, which have little weight. */
  private static final double MOST_SHARE = 0.025;

  private Contradictions() {}

  public static List<Finding> check(SparseModel model, ViewGraph<?> graph) {
    int imageCount = graph.imageCount();
    double[] against = new double[imageCount];
    double[] all = new double[imageCount];
    for (int image : model.views().keySet()) {
      for (int place = 0; place < graph.edges(image).length; place++) {
        all[image] +=
            model.views().containsKey(graph.neighbours(image)[place])
                ? graph.weight(graph.edges(image)[place])
                : 0;
      }
    }
    for (SparseModel.RejectedPair pair : model.rejected()) {
      double weight =
          model.views().containsKey(pair.a()) && model.views().containsKey(pair.b())
              ? graph.weight(graph.edge(pair.a(), pair.b()))
              : 0;
      against[pair.a()] += weight;
      against[pair.b()] += weight;
    }
    double[] shares =
        IntStream.range(0, imageCount)
            .mapToDouble(image -> all[image] > 0 ? against[image] / all[image] : 0)
            .toArray();
    double mean =
        Arrays.stream(shares).sum()
            / (double) Math.max(1, Arrays.stream(all).filter(weight -> weight > 0).count());
    LOG.debug("verdict: contradicted {}, worst {}", mean, Quantiles.of(shares, 1));
    return mean <= MOST_SHARE
        ? List.of()
        : List.of(
            Finding.Kind.CONTRADICTED.doubt(
                Finding.worst(IntStream.range(0, imageCount).toArray(), shares, mean / 2),
                "The cameras contradict %.0f%% of the images' best matched pairs, most of all those of",
                100 * mean));
  }
}
