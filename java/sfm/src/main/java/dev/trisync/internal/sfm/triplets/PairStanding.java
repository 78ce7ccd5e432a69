package dev.trisync.internal.sfm.triplets;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.sfm.pairs.PairGeometry;
import dev.trisync.internal.sfm.scene.PairMatches;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * How each pair stands beside the best pair of one of its images, from 0 to 1.
 *
 * <p>A scene that repeats itself has pairs of twins, which fit a geometry as well as true
 * neighbours do, so no residual exposes them. But twins share only what is repeated, and neighbours
 * share the rest too. So pairs of high standing place the cameras, and the others count where they
 * agree with those.
 */
public final class PairStanding {
  /** A pair at 0.6 of the best then weighs an eighth, so even many of them lose to one. */
  private static final int SHARPNESS = 4;

  private final double[] strengths;
  private final double[] standings;

  public PairStanding(int imageCount, List<PairGeometry> pairs) {
    strengths =
        pairs.stream()
            .mapToDouble(pair -> pair.featureCount() * (0.01 + pair.baseline()))
            .toArray();
    double[] best = new double[imageCount];
    for (int edge = 0; edge < strengths.length; edge++) {
      PairMatches pair = pairs.get(edge).matches();
      best[pair.a()] = Math.max(best[pair.a()], strengths[edge]);
      best[pair.b()] = Math.max(best[pair.b()], strengths[edge]);
    }
    standings = new double[strengths.length];
    Arrays.setAll(
        standings,
        edge ->
            strengths[edge]
                / (1e-9
                    + Math.min(
                        best[pairs.get(edge).matches().a()], best[pairs.get(edge).matches().b()])));
  }

  /** The weight of each pair in the order of the cameras. */
  public double[] weights() {
    return IntStream.range(0, strengths.length)
        .mapToDouble(edge -> 1e-9 + strengths[edge] * Math.pow(standings[edge], SHARPNESS - 1))
        .toArray();
  }

  /** The weight of a triangle, which its two better sides hold together. */
  double weight(Triangle triangle) {
    double[] sides = {
      standings[triangle.ab()],
      standings[triangle.bc()],
      triangle.ac() < 0 ? 0 : standings[triangle.ac()]
    };
    return 1e-9 + Math.pow(Quantiles.median(sides), SHARPNESS);
  }
}
