package dev.trisync.internal.sfm.calibration;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.Workers;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.Stage;
import dev.trisync.internal.sfm.lens.FreeLens;
import dev.trisync.internal.sfm.lens.Lenses;
import dev.trisync.internal.sfm.pairs.PairEstimator;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.sfm.Lens;
import dev.trisync.sfm.MapperOptions;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.ToDoubleBiFunction;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Focal lengths for a start: those under which calibrated poses fit the matches best. Closed forms
 * from F are quicker, but they fail where the optical axes meet, which is how people photograph an
 * object; the matches then merely say little, and the stated value prevails.
 */
public final class ViewGraphCalibration {
  private static final Logger LOG = LoggerFactory.getLogger(ViewGraphCalibration.class);

  private static final int PAIRS_PER_IMAGE = 6;
  private static final int PAIRS_PER_GROUP = 24;

  /** A pair says little until its matches have moved by this share of the image. */
  private static final double AMPLE_MOTION = 0.08;

  /** The grid of log focal lengths. */
  private static final double STEP = 0.25;

  /** How far a guess is expected to be from the truth, in log focal length. Its tails are heavy. */
  private static final double GUESS_DEVIATION = 0.3;

  /** The same for the first term of the distortion. */
  private static final double DISTORTION_DEVIATION = 0.05;

  /** A step of that term moves the corner of an image by this share. */
  private static final double RIM_STEP = 0.025;

  /**
   * Metadata is overruled, or a group's lenses are parted, only if the cost falls to this share.
   */
  private static final double CLEAR_GAIN = 0.8;

  private final Input.Matches scene;
  private final long seed;
  private final Workers workers;
  private final List<Lens> found;
  private final List<Integer> ranked;
  private final Map<Integer, Optional<FocalEvidence>> evidence = new ConcurrentHashMap<>();

  private ViewGraphCalibration(Input.Matches scene, long seed, Workers workers) {
    this.scene = scene;
    this.seed = seed;
    this.workers = workers;
    found = new ArrayList<>(scene.lenses());
    ranked = PairEstimator.best(scene, this::merit, PAIRS_PER_IMAGE);
  }

  /** As {@link #search(Input.Matches, long, Job)}, but what is to be held stays as stated. */
  public static List<Lens> search(
      Input.Matches scene, MapperOptions.Intrinsics mode, long seed, Job job) {
    if (mode == MapperOptions.Intrinsics.FIXED || mode == MapperOptions.Intrinsics.FIXED_FOCAL) {
      return scene.lenses();
    }
    List<Lens> found = search(scene, seed, job);
    return mode != MapperOptions.Intrinsics.FIXED_DISTORTION
        ? found
        : IntStream.range(0, found.size())
            .mapToObj(at -> Lenses.withFocalOf(scene.lenses().get(at), found.get(at)))
            .toList();
  }

  /**
   * The scene's lenses with their focal lengths searched for. One from metadata that the matches
   * plainly contradict becomes a guess.
   */
  public static List<Lens> search(Input.Matches scene, long seed, Job job) {
    // Lenses that were stated alike are often one lens, and together they have more evidence.
    Map<Lens, Set<Integer>> groups = new LinkedHashMap<>();
    for (int index = 0; index < scene.lenses().size(); index++) {
      Lens lens = scene.lenses().get(index);
      if (lens.source() != Lens.Source.CALIBRATION && lens.model().focalCount() > 0) {
        groups.computeIfAbsent(lens, unused -> new TreeSet<>()).add(index);
      }
    }
    if (groups.isEmpty()) {
      return scene.lenses();
    }
    try (Stage stage = job.stage("focal lengths", 1)) {
      ViewGraphCalibration search = new ViewGraphCalibration(scene, seed, job.workers());
      search.searchAll(groups);
      return List.copyOf(search.found);
    }
  }

  private void searchAll(Map<Lens, Set<Integer>> groups) {
    Map<Lens, List<Integer>> pairsOf = new HashMap<>();
    for (int index : ranked) {
      PairMatches pair = scene.pairs().get(index);
      Stream.of(scene.lensOf(pair.a()), scene.lensOf(pair.b()))
          .distinct()
          .forEach(lens -> pairsOf.computeIfAbsent(lens, unused -> new ArrayList<>()).add(index));
    }
    BitSet guessed = new BitSet();
    groups.forEach(
        (lens, members) -> {
          List<Integer> own = pairsOf.getOrDefault(lens, List.of());
          boolean isGuess = lens.source() == Lens.Source.GUESS;
          // A few pairs cannot tell a wrong focal length from their own faults, or a partner's.
          if (isGuess || own.size() >= 2 * PAIRS_PER_IMAGE) {
            Lens best =
                searchGroup(
                    lens, members, evidence(own.subList(0, Math.min(own.size(), PAIRS_PER_GROUP))));
            members.forEach(member -> found.set(member, best));
          }
          members.forEach(member -> guessed.set(member, isGuess));
        });
    if (guessed.cardinality() > 1) {
      part(guessed);
    }
  }

  /** Many matches that have moved far. The richest pairs of a video may be standing still. */
  private double merit(PairMatches pair) {
    int[] sample = pair.sample(9);
    float[] first = scene.images().get(pair.a()).keypoints();
    float[] second = scene.images().get(pair.b()).keypoints();
    double[] motions = new double[sample.length / 2];
    for (int at = 0; at < motions.length; at++) {
      double x = first[2 * sample[2 * at]] - second[2 * sample[2 * at + 1]];
      double y = first[2 * sample[2 * at] + 1] - second[2 * sample[2 * at + 1] + 1];
      motions[at] = x * x + y * y;
    }
    double ample =
        AMPLE_MOTION
            * (double) Math.max(scene.lensOf(pair.a()).width(), scene.lensOf(pair.a()).height());
    return motions.length == 0
        ? 0
        : pair.points().length * Math.min(1, Quantiles.median(motions) / (ample * ample));
  }

  private List<FocalEvidence> evidence(List<Integer> pairs) {
    workers.forEachWith(
        pairs.size(),
        FocalEvidence::lanes,
        (lanes, at) ->
            evidence.computeIfAbsent(
                pairs.get(at),
                index ->
                    Optional.ofNullable(
                        FocalEvidence.of(
                            scene,
                            scene.pairs().get(index),
                            lanes,
                            new SplittableRandom(seed + index)))));
    return pairs.stream()
        .flatMap(index -> evidence.getOrDefault(index, Optional.empty()).stream())
        .toList();
  }

  private Lens searchGroup(Lens stated, Set<Integer> group, List<FocalEvidence> pairs) {
    LensTrial trial = new LensTrial(found, group, pairs, workers);
    boolean isGuess = stated.source() == Lens.Source.GUESS;
    double cost = trial.cost(stated, stated);
    if (pairs.isEmpty()
        || (!isGuess
            && pairs.stream().mapToDouble(FocalEvidence::leastCost).sum() > CLEAR_GAIN * cost)) {
      return stated;
    }
    FreeLens free = FreeLens.of(stated, FreeLens.Terms.MAIN);
    // Each pair may be misled by a fault of its own, so the priors weigh as much for each.
    double weight = Math.max(1, 0.1 * pairs.size());
    ToDoubleBiFunction<Lens, Lens> objective =
        (lens, nearby) -> {
          double[] offsets = Arrays.copyOf(free.offsets(lens), 2);
          return trial.cost(lens, nearby)
              + weight
                  * (Math.log1p(Math.pow(offsets[0] / GUESS_DEVIATION, 2))
                      + Math.log1p(Math.pow(offsets[1] / DISTORTION_DEVIATION, 2)));
        };
    LensWalk distortions =
        new LensWalk(free, new double[] {0, distortionStep(stated, free)}, 2, 1, 2);
    // The two can pass for one another, so each focal length is judged with the distortion that
    // suits it
    // best.
    Lens best =
        logFocals(free, 3)
            .from(
                stated,
                (lens, nearby) -> {
                  trial.cost(lens, nearby);
                  return distortions.from(
                      lens,
                      (other, from) ->
                          new LensWalk.Scored(other, objective.applyAsDouble(other, from)));
                })
            .lens();
    LOG.debug("{}: cost {} from {}", best, trial.cost(best, best), cost);
    if (!isGuess) {
      return trial.cost(best, best) < CLEAR_GAIN * cost
              && Math.abs(free.offsets(best)[0]) > STEP / 2
          ? best.withSource(Lens.Source.GUESS)
          : stated;
    }
    // From a tripod, poses fit under any focal length, but only the right one needs no baseline.
    Lens turning =
        logFocals(free, 10)
            .from(stated, (lens, nearby) -> new LensWalk.Scored(lens, trial.rotationMiss(lens)))
            .lens();
    boolean tripod =
        trial.rotationMiss(turning) < PairEstimator.ROTATION_ONLY_RATIO
            && trial.rotationMiss(Lenses.withFocalScaled(turning, 0.6))
                > PairEstimator.ROTATION_ONLY_RATIO
            && trial.rotationMiss(Lenses.withFocalScaled(turning, 1.6))
                > PairEstimator.ROTATION_ONLY_RATIO;
    return tripod ? turning : best;
  }

  private static LensWalk logFocals(FreeLens free, int halvings) {
    return new LensWalk(
        free, new double[] {STEP, 0}, LensWalk.MOST_DOWN, LensWalk.MOST_UP, halvings);
  }

  private static double distortionStep(Lens lens, FreeLens free) {
    double rim =
        Math.hypot((double) lens.width(), (double) lens.height()) / (2 * lens.focalLength());
    return free.count() < 2 ? 0 : RIM_STEP / (rim * rim);
  }

  /** Gives each guessed lens a focal length of its own, if the matches clearly ask for that. */
  private void part(BitSet guessed) {
    List<FocalEvidence> pairs =
        evidence(ranked).stream()
            .filter(
                pair ->
                    Lenses.isPerspective(scene.lenses().get(pair.firstLens()))
                        && Lenses.isPerspective(scene.lenses().get(pair.secondLens()))
                        && (guessed.get(pair.firstLens()) || guessed.get(pair.secondLens())))
            .toList();
    double[] start =
        IntStream.range(0, found.size())
            .mapToDouble(
                lens ->
                    Math.log(
                        found.get(lens).focalLength() / scene.lenses().get(lens).focalLength()))
            .toArray();
    double[] logFocals = EssentialFocals.fit(pairs, start, guessed, workers);
    List<Lens> apart =
        IntStream.range(0, logFocals.length)
            .mapToObj(
                lens ->
                    guessed.get(lens)
                        ? Lenses.withFocalScaled(
                            scene.lenses().get(lens), Math.exp(logFocals[lens]))
                        : found.get(lens))
            .toList();
    int stride = 1 + pairs.size() / (4 * PAIRS_PER_GROUP);
    ToDoubleFunction<List<Lens>> cost =
        own ->
            workers.sum(
                pairs.size() / stride,
                at -> {
                  FocalEvidence pair = pairs.get(stride * at);
                  return pair.fit(
                          own.get(pair.firstLens()),
                          own.get(pair.secondLens()),
                          null,
                          FocalEvidence.lanes())
                      .cost();
                });
    double together = cost.applyAsDouble(found);
    double parted = cost.applyAsDouble(apart);
    LOG.debug("focal lengths together: cost {}; apart: {}", together, parted);
    if (parted < CLEAR_GAIN * together) {
      Collections.copy(found, apart);
    }
  }
}
