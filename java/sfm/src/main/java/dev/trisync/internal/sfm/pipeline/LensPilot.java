package dev.trisync.internal.sfm.pipeline;

import dev.trisync.TrisyncException;
import dev.trisync.internal.RisingQueue;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.internal.sfm.scene.Priors;
import dev.trisync.internal.sfm.scene.Rigs;
import dev.trisync.internal.sfm.scene.ViewGraph;
import dev.trisync.sfm.Lens;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Frees the lenses of a large scene on one small patch of it, before anything long is solved. Pairs
 * cannot see a little distortion, but under it a survey curls into a dome, which an adjustment
 * takes dozens of steps to flatten.
 */
final class LensPilot {
  private static final Logger LOG = LoggerFactory.getLogger(LensPilot.class);

  private static final int PATCH = 128;

  /** The patch must be under this share of the scene, and a lens must have as much of the patch. */
  private static final int SMALL_SHARE = 6;

  private LensPilot() {}

  /**
   * The scene with those lenses as guesses that the adjustment of a patch has changed.
   *
   * @param adjust the cameras of a scene, if they settle
   */
  static Input.Matches applied(
      Input.Matches scene,
      ViewGraph<PairMatches> graph,
      Function<Input.Matches, Optional<CameraSet>> adjust) {
    if (scene.images().size() < SMALL_SHARE * PATCH) {
      return scene;
    }
    Input.Matches patch = patch(scene, graph);
    Map<Lens, List<Integer>> users =
        IntStream.range(0, patch.images().size())
            .boxed()
            .collect(Collectors.groupingBy(patch::lensOf));
    users
        .entrySet()
        .removeIf(
            entry ->
                entry.getKey().source() == Lens.Source.CALIBRATION || !isEnough(entry.getValue()));
    if (users.isEmpty()) {
      return scene;
    }
    Map<Lens, Lens> found = new HashMap<>();
    try {
      adjust
          .apply(patch)
          .ifPresent(
              cameras ->
                  users.forEach(
                      (stated, images) ->
                          images.stream()
                              .filter(cameras::isPlaced)
                              .collect(Collectors.groupingBy(cameras::lens))
                              .forEach(
                                  (lens, sharing) -> {
                                    if (2 * sharing.size() > images.size()
                                        && !lens.equals(stated)) {
                                      found.put(stated, lens.withSource(Lens.Source.GUESS));
                                    }
                                  })));
    } catch (TrisyncException e) {
      if (e.kind() != TrisyncException.Kind.NO_SOLUTION) {
        throw e;
      }
      LOG.debug("the patch has no solution", e);
    }
    LOG.debug("lenses of the patch: {}", found.values());
    return scene.withLenses(
        scene.lenses().stream().map(lens -> found.getOrDefault(lens, lens)).toList());
  }

  private static boolean isEnough(List<Integer> images) {
    return SMALL_SHARE * images.size() >= PATCH;
  }

  /**
   * Grows from the image with the most partners, always by the one that has the most matches with
   * it.
   */
  private static Input.Matches patch(Input.Matches scene, ViewGraph<PairMatches> graph) {
    double[] ties = new double[graph.imageCount()];
    Arrays.setAll(ties, image -> 1e-9 * graph.edges(image).length);
    RisingQueue queue = new RisingQueue(ties);
    int[] images = new int[PATCH];
    for (int turn = 0; turn < PATCH; turn++) {
      images[turn] = queue.remove();
      for (int edge : graph.edges(images[turn])) {
        queue.raise(graph.other(edge, images[turn]), graph.pair(edge).count());
      }
    }
    Arrays.sort(images);
    List<PairMatches> pairs = new ArrayList<>();
    for (int a = 0; a < PATCH; a++) {
      for (int edge : graph.edges(images[a])) {
        int b = Arrays.binarySearch(images, graph.end(edge, 1));
        if (b > a) {
          pairs.add(graph.pair(edge).between(a, b));
        }
      }
    }
    return scene.among(images, pairs).with(Rigs.NONE, Priors.NONE);
  }
}
