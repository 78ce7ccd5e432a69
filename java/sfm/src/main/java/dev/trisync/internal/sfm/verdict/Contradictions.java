package dev.trisync.internal.sfm.verdict;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.internal.sfm.scene.SparseModel;
import dev.trisync.internal.sfm.tracks.PairAgreement;
import dev.trisync.internal.sfm.tracks.TrackSet;
import dev.trisync.internal.verdict.Finding;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The verified pairs that the final cameras do not fit. Twins and chance matches are rightly
 * rejected, so a pair counts by its standing: it is the best pairs that must fit.
 */
public final class Contradictions {
  private static final Logger LOG = LoggerFactory.getLogger(Contradictions.class);

  /** Right cameras contradict only twins and chance matches, which have little standing. */
  private static final double MOST_SHARE = 0.025;

  private Contradictions() {}

  /** With the images under other numbers. */
  public static List<SparseModel.RejectedPair> rejected(
      List<PairMatches> pairs, double[] agreements, int[] numbers) {
    return IntStream.range(0, pairs.size())
        .filter(at -> agreements[at] < TrackSet.LEAST_AGREEMENT)
        .mapToObj(
            at ->
                new SparseModel.RejectedPair(
                    numbers[pairs.get(at).a()],
                    numbers[pairs.get(at).b()],
                    pairs.get(at).points().length / 2,
                    agreements[at]))
        .toList();
  }

  /** From each pair's {@link PairAgreement} and its weight. */
  public static List<Finding> check(
      int imageCount, List<PairMatches> pairs, double[] agreements, double[] weights) {
    double[] against = new double[imageCount];
    double[] all = new double[imageCount];
    for (int at = 0; at < agreements.length; at++) {
      for (int image : new int[] {pairs.get(at).a(), pairs.get(at).b()}) {
        all[image] += Double.isNaN(agreements[at]) ? 0 : weights[at];
        against[image] += agreements[at] < TrackSet.LEAST_AGREEMENT ? weights[at] : 0;
      }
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
