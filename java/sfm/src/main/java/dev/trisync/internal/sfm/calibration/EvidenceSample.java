package dev.trisync.internal.sfm.calibration;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.Workers;
import dev.trisync.internal.sfm.pairs.PairEstimator;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiPredicate;
import java.util.stream.IntStream;

/**
 * The few pairs that say most of each lens. Their evidence is gathered when it is first asked for.
 */
final class EvidenceSample {
  static final int PAIRS_PER_IMAGE = 6;
  static final int PAIRS_PER_LENS = 24;

  /** A pair says little until its matches have moved by this share of the image. */
  private static final double AMPLE_MOTION = 0.08;

  private final Input.Matches scene;
  private final long seed;
  private final Workers workers;
  private final List<Integer> ranked;
  private final Map<Integer, Optional<PairEvidence>> evidence = new ConcurrentHashMap<>();

  EvidenceSample(Input.Matches scene, long seed, Workers workers) {
    this.scene = scene;
    this.seed = seed;
    this.workers = workers;
    ranked =
        PairEstimator.best(
            scene,
            workers.doubles(scene.pairs().size(), pair -> merit(scene.pairs().get(pair))),
            PAIRS_PER_IMAGE);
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

  private int lens(int pair, int side) {
    return scene
        .images()
        .get(side == 0 ? scene.pairs().get(pair).a() : scene.pairs().get(pair).b())
        .lens();
  }

  /** For each group of lenses, its best pairs that have both their images in it. */
  Map<Integer, List<PairEvidence>> within(int[] groupOf, int most) {
    Map<Integer, List<PairEvidence>> own = new TreeMap<>();
    best(groupOf, most, (a, b) -> groupOf[a] == groupOf[b])
        .forEach(
            pair ->
                own.computeIfAbsent(groupOf[pair.lens(0)], unused -> new ArrayList<>()).add(pair));
    return own;
  }

  /**
   * About so many for each group, of the pairs whose two lenses pass a test. A lens in group -1
   * asks for none.
   */
  List<PairEvidence> best(int[] groupOf, int most, BiPredicate<Integer, Integer> wanted) {
    int[] uses = new int[groupOf.length];
    int[] imageUses = new int[scene.images().size()];
    List<Integer> chosen = new ArrayList<>();
    for (int pair : ranked) {
      int a = groupOf[lens(pair, 0)];
      int b = groupOf[lens(pair, 1)];
      PairMatches ends = scene.pairs().get(pair);
      // No one image speaks for its whole group.
      boolean crowded =
          a >= 0 && a == b && Math.max(imageUses[ends.a()], imageUses[ends.b()]) >= PAIRS_PER_IMAGE;
      if (!crowded
          && ((a >= 0 && uses[a] < most) || (b >= 0 && uses[b] < most))
          && wanted.test(lens(pair, 0), lens(pair, 1))) {
        chosen.add(pair);
        imageUses[ends.a()]++;
        imageUses[ends.b()]++;
        IntStream.of(a, b).filter(group -> group >= 0).distinct().forEach(group -> uses[group]++);
      }
    }
    workers.forEachWith(
        chosen.size(),
        PairEvidence::lanes,
        (lanes, at) ->
            evidence.computeIfAbsent(
                chosen.get(at),
                pair ->
                    PairEvidence.of(
                        scene, scene.pairs().get(pair), lanes, new SplittableRandom(seed + pair))));
    return chosen.stream()
        .flatMap(pair -> evidence.getOrDefault(pair, Optional.empty()).stream())
        .toList();
  }
}
