package dev.trisync.internal.sfm.calibration;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.Workers;
import dev.trisync.internal.lanes.Lanes;
import dev.trisync.sfm.Lens;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.stream.Stream;

/** Some pairs under trial lenses for a group. Each starts from its pose under a nearby lens. */
final class LensTrial {
  private final List<Lens> others;
  private final Set<Integer> group;
  private final List<FocalEvidence> pairs;
  private final Workers workers;
  private final Lanes[] lanes;
  private final Map<Lens, List<FocalEvidence.Fit>> fits = new HashMap<>();

  /** The lenses outside the group are taken from the others. */
  LensTrial(List<Lens> others, Set<Integer> group, List<FocalEvidence> pairs, Workers workers) {
    this.others = others;
    this.group = group;
    this.pairs = pairs;
    this.workers = workers;
    lanes = Stream.generate(FocalEvidence::lanes).limit(pairs.size()).toArray(Lanes[]::new);
  }

  private Lens lens(int index, Lens trial) {
    return group.contains(index) ? trial : others.get(index);
  }

  double cost(Lens trial, Lens nearby) {
    List<FocalEvidence.Fit> starts = fits.get(nearby);
    IntFunction<FocalEvidence.Fit> fit =
        at -> {
          FocalEvidence pair = pairs.get(at);
          return pair.fit(
              lens(pair.firstLens(), trial),
              lens(pair.secondLens(), trial),
              starts == null ? null : starts.get(at).pose(),
              lanes[at]);
        };
    return fits.computeIfAbsent(trial, unused -> workers.map(pairs.size(), fit)).stream()
        .mapToDouble(FocalEvidence.Fit::cost)
        .sum();
  }

  /** The upper quartile of {@link FocalEvidence#rotationMiss}, over about ten pairs. */
  double rotationMiss(Lens trial) {
    int stride = 1 + pairs.size() / 10;
    double[] misses = new double[(pairs.size() + stride - 1) / stride];
    workers.forEach(
        misses.length,
        at -> {
          FocalEvidence pair = pairs.get(stride * at);
          misses[at] =
              pair.rotationMiss(
                  lens(pair.firstLens(), trial), lens(pair.secondLens(), trial), lanes[at]);
        });
    return Quantiles.of(misses, 0.75);
  }
}
