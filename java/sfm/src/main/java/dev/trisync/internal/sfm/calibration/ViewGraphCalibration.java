package dev.trisync.internal.sfm.calibration;

import dev.trisync.internal.Groups;
import dev.trisync.internal.Workers;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.Stage;
import dev.trisync.internal.sfm.lens.FreeLens;
import dev.trisync.internal.sfm.lens.Lenses;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.sfm.Lens;
import dev.trisync.sfm.MapperOptions;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The lenses to start from. Those that were stated alike are fitted as one, by the pairs among
 * them. Then each that has no such support, or whose own pairs disagree, is fitted alone, in one
 * fit of the whole view graph.
 */
public final class ViewGraphCalibration {
  private static final Logger LOG = LoggerFactory.getLogger(ViewGraphCalibration.class);

  /** Of the log focal length of a guess, and of one that metadata or a group vouches for. */
  private static final double LOOSE = 0.3;

  private static final double FIRM = 0.05;

  /**
   * A group's fit sets out from each of these multiples of its focal length, and goes on from the
   * first that is not clearly worse than the best. On a plane all are alike, and an adjustment
   * recovers more surely from a lens that is too short.
   */
  private static final double[] STARTS = {0.55, 1, 0.3, 2, 5};

  private static final int STEPS = 8;

  private final Input.Matches scene;
  private final Workers workers;
  private final EvidenceSample sample;
  private final List<Lens> found;

  /** For each lens, the first that was stated alike. */
  private final int[] groupOf;

  private final BitSet firm = new BitSet();

  private ViewGraphCalibration(Input.Matches scene, long seed, Workers workers) {
    this.scene = scene;
    this.workers = workers;
    sample = new EvidenceSample(scene, seed, workers);
    found = new ArrayList<>(scene.lenses());
    Map<Lens, Integer> firsts = new HashMap<>();
    groupOf =
        IntStream.range(0, found.size())
            .map(lens -> firsts.computeIfAbsent(found.get(lens), unused -> lens))
            .toArray();
    IntStream.range(0, found.size())
        .forEach(lens -> firm.set(lens, found.get(lens).source() != Lens.Source.GUESS));
  }

  /**
   * The scene under its estimated lenses, in {@link PixelUnits}. A lens from metadata that the
   * matches plainly contradict becomes a guess. What is to be held stays as stated.
   */
  public static Input.Matches calibrated(
      Input.Matches scene, MapperOptions.Intrinsics mode, long seed, Job job) {
    try (Stage stage = job.stage("focal lengths", 1)) {
      ViewGraphCalibration calibration = new ViewGraphCalibration(scene, seed, job.workers());
      if (mode != MapperOptions.Intrinsics.FIXED && mode != MapperOptions.Intrinsics.FIXED_FOCAL) {
        calibration.fitGroups();
        calibration.fitApart(calibration.doubted());
      }
      List<Lens> lenses = calibration.found;
      double[] units =
          PixelUnits.of(
              lenses,
              calibration.groupOf,
              calibration.sample.best(
                  calibration.groupOf, EvidenceSample.PAIRS_PER_IMAGE, (a, b) -> true),
              job.workers());
      return PixelUnits.applied(
          scene.withLenses(
              mode != MapperOptions.Intrinsics.FIXED_DISTORTION
                  ? lenses
                  : IntStream.range(0, lenses.size())
                      .mapToObj(at -> Lenses.withFocalOf(scene.lenses().get(at), lenses.get(at)))
                      .toList()),
          units);
    }
  }

  private boolean isUncertain(int lens) {
    Lens stated = scene.lenses().get(lens);
    return stated.source() != Lens.Source.CALIBRATION && stated.model().focalCount() > 0;
  }

  private void fitGroups() {
    Groups members = Groups.of(groupOf.length, groupOf);
    sample
        .within(
            IntStream.range(0, groupOf.length)
                .map(lens -> isUncertain(lens) ? groupOf[lens] : -1)
                .toArray(),
            EvidenceSample.PAIRS_PER_LENS)
        .forEach(
            (group, pairs) -> {
              // A few pairs cannot tell a wrong focal length from their own faults.
              if (pairs.size()
                  >= (firm.get(group)
                      ? 2 * EvidenceSample.PAIRS_PER_IMAGE
                      : members.size(group) == groupOf.length ? 1 : 3)) {
                fitGroup(members.of(group), pairs);
              }
            });
  }

  private void fitGroup(int[] members, List<PairEvidence> pairs) {
    Lens stated = found.get(members[0]);
    boolean guess = !firm.get(members[0]);
    double least = pairs.stream().mapToDouble(PairEvidence::leastCost).sum();
    try (LensFit fit = asOne(stated, pairs)) {
      LensFit.State given = fit.at(List.of(stated), null);
      if (!guess && least > PairEvidence.CLEAR_GAIN * given.pairCost()) {
        return;
      }
      List<LensFit.State> tried =
          Arrays.stream(STARTS)
              .mapToObj(
                  factor ->
                      fit.improved(
                          factor == 1
                              ? given
                              : fit.at(List.of(Lenses.withFocalScaled(stated, factor)), null),
                          STEPS / 2))
              .toList();
      double lowest = tried.stream().mapToDouble(fit::cost).min().orElseThrow();
      LensFit.State best =
          fit.improved(
              tried.stream()
                  .filter(state -> !(PairEvidence.CLEAR_GAIN * fit.cost(state) > lowest))
                  .findFirst()
                  .orElseThrow(),
              STEPS);
      boolean met =
          2
                  * IntStream.range(0, pairs.size())
                      .filter(at -> pairs.get(at).isMet(best.fits().get(at)))
                      .count()
              > pairs.size();
      // Under a long enough lens any pair is met, so a loose fit cannot tie unrelated photos.
      if (guess
          && members.length > 1
          && members.length < groupOf.length
          && !(fit.focalDeviation() < 2 * FIRM)) {
        return;
      }
      Lens lens =
          guess
              ? Tripod.lens(stated, pairs)
                  .orElseGet(
                      () ->
                          fit.focalDeviation() > 2 * FIRM
                                  && pairs.size() == EvidenceSample.PAIRS_PER_LENS
                                  && met
                              ? sharpened(members[0], best.lenses().get(0))
                              : best.lenses().get(0))
              : best.pairCost() < PairEvidence.CLEAR_GAIN * given.pairCost()
                  ? overruled(stated, best.lenses().get(0))
                  : stated;

      LOG.debug(
          "{} pairs fit {}, with a deviation of {}", pairs.size(), lens, fit.focalDeviation());
      for (int member : members) {
        found.set(member, lens);
        firm.set(member, !guess || met);
      }
    }
  }

  private LensFit asOne(Lens stated, List<PairEvidence> pairs) {
    return new LensFit(
        pairs,
        lens -> 0,
        List.of(new LensFit.Prior(FreeLens.of(stated, FreeLens.Terms.MAIN), LOOSE)),
        workers);
  }

  /**
   * Pairs say little of a long lens, and triplets under a wrong one turn too far or too little. So
   * it gets more pairs.
   */
  private Lens sharpened(int group, Lens rough) {
    List<PairEvidence> pairs =
        sample.best(
            Arrays.stream(groupOf).map(own -> own == group ? own : -1).toArray(),
            6 * EvidenceSample.PAIRS_PER_LENS,
            (a, b) -> groupOf[a] == groupOf[b]);
    try (LensFit fit = asOne(scene.lenses().get(group), pairs)) {
      return fit.improved(fit.at(List.of(rough), null), STEPS).lenses().get(0);
    }
  }

  /**
   * An estimate only if it lies far in the tail of a firm prior. The adjustment settles what is
   * nearer.
   */
  private static Lens overruled(Lens prior, Lens estimate) {
    return Math.abs(Math.log(estimate.focalLength() / prior.focalLength())) > 2.5 * FIRM
        ? estimate.withSource(Lens.Source.GUESS)
        : prior;
  }

  /**
   * The lenses that nothing vouches for, and those whose best pairs with other lenses mostly
   * disagree.
   */
  private BitSet doubted() {
    int[] vouched =
        IntStream.range(0, groupOf.length)
            .map(lens -> isUncertain(lens) && firm.get(lens) ? lens : -1)
            .toArray();
    List<PairEvidence> pairs = sample.best(vouched, 2, (a, b) -> !a.equals(b));
    boolean[] met = new boolean[pairs.size()];
    workers.forEachWith(
        met.length,
        PairEvidence::lanes,
        (lanes, at) -> {
          PairEvidence pair = pairs.get(at);
          met[at] =
              pair.isMet(pair.fit(found.get(pair.lens(0)), found.get(pair.lens(1)), null, lanes));
        });
    int[] votes = new int[groupOf.length];
    for (int end = 0; end < 2 * met.length; end++) {
      votes[pairs.get(end / 2).lens(end % 2)] += met[end / 2] ? -1 : 1;
    }
    BitSet doubted = new BitSet();
    IntStream.range(0, votes.length)
        .filter(lens -> isUncertain(lens) && (!firm.get(lens) || votes[lens] > 0))
        .forEach(doubted::set);
    return doubted;
  }

  private void fitApart(BitSet doubted) {
    List<PairEvidence> pairs =
        sample.best(
            IntStream.range(0, groupOf.length).map(lens -> doubted.get(lens) ? lens : -1).toArray(),
            EvidenceSample.PAIRS_PER_IMAGE,
            (a, b) -> !a.equals(b));
    if (pairs.isEmpty()) {
      return;
    }
    List<LensFit.Prior> priors =
        IntStream.range(0, groupOf.length)
            .mapToObj(
                lens ->
                    new LensFit.Prior(
                        FreeLens.of(
                            found.get(lens),
                            doubted.get(lens) ? FreeLens.Terms.MAIN : FreeLens.Terms.NONE),
                        firm.get(lens) ? FIRM : LOOSE))
            .toList();
    try (LensFit fit = new LensFit(pairs, lens -> lens, priors, workers)) {
      LensFit.State start = fit.at(EssentialFocals.fit(pairs, priors, workers), null);
      LensFit.State best = fit.improved(start, STEPS / 2);

      doubted.stream()
          .forEach(
              lens ->
                  found.set(
                      lens,
                      firm.get(lens)
                          ? overruled(found.get(lens), best.lenses().get(lens))
                          : best.lenses().get(lens)));
    }
  }
}
