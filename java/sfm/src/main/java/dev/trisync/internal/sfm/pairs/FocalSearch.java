package dev.trisync.internal.sfm.pairs;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.Workers;
import dev.trisync.internal.host.VectorKernels;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.Stage;
import dev.trisync.internal.lanes.Lanes;
import dev.trisync.internal.sfm.lens.FreeLens;
import dev.trisync.internal.sfm.lens.Lenses;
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
import java.util.function.BiFunction;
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
public final class FocalSearch {
  private static final Logger LOG = LoggerFactory.getLogger(FocalSearch.class);

  private static final int PAIRS_PER_IMAGE = 6;
  private static final int PAIRS_PER_GROUP = 24;

  /** A pair says little until its matches have moved by this share of the image. */
  private static final double AMPLE_MOTION = 0.08;

  /**
   * A <em>zoom</em> is the logarithm of a factor on a focal length. Their grid runs from a sixth of
   * the stated focal length to 33 times it.
   */
  private static final double STEP = 0.25;

  private static final int STEPS_DOWN = 7;
  private static final int STEPS_UP = 14;
  private static final int HALVINGS = 3;
  private static final double HOPELESS = 1.5;

  /** How far a guess is expected to be from the truth, as a zoom. Its tails are heavy. */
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

  private FocalSearch(Input.Matches scene, long seed, Workers workers) {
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
      FocalSearch search = new FocalSearch(scene, seed, job.workers());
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

  private static Lanes lanes() {
    return new Lanes(VectorKernels.lanes(), FocalEvidence.MOST_MATCHES);
  }

  private List<FocalEvidence> evidence(List<Integer> pairs) {
    workers.forEachWith(
        pairs.size(),
        FocalSearch::lanes,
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

  /** Some pairs under trial lenses for a group. Each starts from its pose under a nearby one. */
  private final class Trial {
    private final Set<Integer> group;
    private final List<FocalEvidence> pairs;
    private final Lanes[] lanes;
    private final Map<Lens, List<FocalEvidence.Fit>> fits = new HashMap<>();

    Trial(Set<Integer> group, List<FocalEvidence> pairs) {
      this.group = group;
      this.pairs = pairs;
      lanes = Stream.generate(FocalSearch::lanes).limit(pairs.size()).toArray(Lanes[]::new);
    }

    private Lens lens(int index, Lens trial) {
      return group.contains(index) ? trial : found.get(index);
    }

    double cost(Lens trial, Lens nearby) {
      List<FocalEvidence.Fit> starts = fits.get(nearby);
      return fits
          .computeIfAbsent(
              trial,
              unused ->
                  workers.map(
                      pairs.size(),
                      at -> {
                        FocalEvidence pair = pairs.get(at);
                        return pair.fit(
                            lens(pair.firstLens(), trial),
                            lens(pair.secondLens(), trial),
                            starts == null ? null : starts.get(at).pose(),
                            lanes[at]);
                      }))
          .stream()
          .mapToDouble(FocalEvidence.Fit::cost)
          .sum();
    }

    double turnMiss(Lens trial) {
      int stride = 1 + pairs.size() / 10;
      return Quantiles.of(
          IntStream.range(0, pairs.size())
              .filter(at -> at % stride == 0)
              .mapToDouble(
                  at ->
                      pairs
                          .get(at)
                          .turnMiss(
                              lens(pairs.get(at).firstLens(), trial),
                              lens(pairs.get(at).secondLens(), trial),
                              lanes[at]))
              .toArray(),
          0.75);
    }
  }

  private Lens searchGroup(Lens stated, Set<Integer> group, List<FocalEvidence> pairs) {
    Trial trial = new Trial(group, pairs);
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
    double[] zoom = {STEP, 0};
    double[] distortion = {
      0,
      free.count() < 2
          ? 0
          : RIM_STEP
              * Math.pow(
                  2
                      * stated.focalLength()
                      / Math.hypot((double) stated.width(), (double) stated.height()),
                  2)
    };
    // The two can pass for one another, so each zoom is judged with the distortion that suits it
    // best.

    Lens best =
        walk(
                free,
                stated,
                zoom,
                STEPS_DOWN,
                STEPS_UP,
                HALVINGS,
                (lens, nearby) -> {
                  trial.cost(lens, nearby);
                  return walk(
                      free,
                      lens,
                      distortion,
                      2,
                      1,
                      2,
                      (other, from) -> new Scored(other, objective.applyAsDouble(other, from)));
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
        walk(
                free,
                stated,
                zoom,
                STEPS_DOWN,
                STEPS_UP,
                10,
                (lens, nearby) -> new Scored(lens, trial.turnMiss(lens)))
            .lens();
    boolean tripod =
        trial.turnMiss(turning) < PairEstimator.TURN_ONLY_RATIO
            && trial.turnMiss(Lenses.zoomed(turning, 0.6)) > PairEstimator.TURN_ONLY_RATIO
            && trial.turnMiss(Lenses.zoomed(turning, 1.6)) > PairEstimator.TURN_ONLY_RATIO;
    return tripod ? turning : best;
  }

  private record Scored(Lens lens, double cost) {}

  /**
   * The best lens along a step. It walks up to some steps each way, unless the cost has become
   * hopeless, and further while it gains; then it halves the step around the best.
   *
   * @param score gets a lens and the one that it came from, and may improve on it
   */
  private static Scored walk(
      FreeLens free,
      Lens start,
      double[] step,
      int down,
      int up,
      int halvings,
      BiFunction<Lens, Lens, Scored> score) {
    Scored best = score.apply(start, start);
    for (int level = 0; level <= halvings; level++) {
      Scored centre = best;
      for (int sign = -1; sign <= 1; sign += 2) {
        double[] move = {sign * step[0] / (1 << level), sign * step[1] / (1 << level)};
        Scored last = centre;
        int planned = sign < 0 ? down : up;
        for (int taken = 0; taken < (level > 0 ? 1 : sign < 0 ? STEPS_DOWN : STEPS_UP); taken++) {
          Scored before = last;
          last = score.apply(free.moved(last.lens, move, 0), last.lens);
          best = last.cost < best.cost ? last : best;
          if (last.cost >= before.cost
              && (taken + 1 >= planned || before.cost > HOPELESS * best.cost)) {
            break;
          }
        }
      }
    }
    return best;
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
    double[] zooms = EssentialZooms.fit(pairs, start, guessed, workers);
    List<Lens> apart =
        IntStream.range(0, zooms.length)
            .mapToObj(
                lens ->
                    guessed.get(lens)
                        ? Lenses.zoomed(scene.lenses().get(lens), Math.exp(zooms[lens]))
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
                          own.get(pair.firstLens()), own.get(pair.secondLens()), null, lanes())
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
