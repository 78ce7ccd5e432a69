package dev.trisync.internal.sfm.calibration;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.lanes.Lanes;
import dev.trisync.internal.sfm.lens.Lenses;
import dev.trisync.internal.sfm.pairs.PairEstimator;
import dev.trisync.sfm.Lens;
import java.util.List;
import java.util.Optional;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.IntStream;

/** From a tripod, poses fit under any focal length, but only the right one needs no baseline. */
final class Tripod {
  private static final int PAIRS = 10;

  private Tripod() {}

  /** The lens under which most pairs are mere turns, if there is one and it stands out. */
  static Optional<Lens> lens(Lens stated, List<PairEvidence> pairs) {
    Lanes lanes = PairEvidence.lanes();
    int stride = 1 + pairs.size() / PAIRS;
    DoubleUnaryOperator miss =
        logFocal ->
            Quantiles.of(
                IntStream.range(0, (pairs.size() + stride - 1) / stride)
                    .mapToDouble(
                        at ->
                            pairs
                                .get(stride * at)
                                .rotationMiss(
                                    Lenses.withFocalScaled(stated, Math.exp(logFocal)), lanes))
                    .toArray(),
                0.75);
    double best = 0;
    double least = miss.applyAsDouble(0);
    for (double step = 1; step > 2e-4; ) {
      double below = miss.applyAsDouble(best - step);
      double above = miss.applyAsDouble(best + step);
      if (Math.min(below, above) < least && Math.abs(best) < 3) {
        best += below < above ? -step : step;
        least = Math.min(below, above);
      } else if (step < 0.1
          && Math.min(below, above) < 1.1 * least
          && least > PairEstimator.ROTATION_ONLY_RATIO) {
        return Optional.empty();
      } else {
        step /= 2;
      }
    }
    return least < PairEstimator.ROTATION_ONLY_RATIO
            && Math.min(miss.applyAsDouble(best - 0.5), miss.applyAsDouble(best + 0.5))
                > PairEstimator.ROTATION_ONLY_RATIO
        ? Optional.of(Lenses.withFocalScaled(stated, Math.exp(best)))
        : Optional.empty();
  }
}
