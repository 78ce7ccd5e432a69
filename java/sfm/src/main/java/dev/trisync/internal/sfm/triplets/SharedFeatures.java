package dev.trisync.internal.sfm.triplets;

import dev.trisync.internal.sfm.pairs.Rays;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.ImageCover;
import dev.trisync.internal.sfm.scene.PairGeometry;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.internal.sfm.scene.ViewGraph;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.function.Function;
import org.ddogleg.struct.DogArray_I32;

/** Follows matches round a triangle, in work that follows their number. One thread's. */
final class SharedFeatures {
  /** With fewer points that all three pairs confirm, those that two pairs give are used too. */
  private static final int ENOUGH_CLOSED = 30;

  private final Rays rays;
  private final ViewGraph<PairGeometry> pairs;

  /** For each slot and feature, one more than its match in the next slot. Zero between calls. */
  private final int[][] next = new int[3][0];

  private final DogArray_I32 found = new DogArray_I32();

  SharedFeatures(Rays rays, ViewGraph<PairGeometry> pairs) {
    this.rays = rays;
    this.pairs = pairs;
  }

  /**
   * A sample of at most {@code most} points, and as many lines, in random order.
   *
   * @param closedOnly whether to insist on features that all three pairs confirm
   */
  ThreeViews of(Triangle triangle, boolean closedOnly, int most, SplittableRandom random) {
    int[] images = {triangle.a(), triangle.b(), triangle.c()};
    follow(triangle, images, PairMatches::points, closedOnly ? 0 : ENOUGH_CLOSED);
    if (!closedOnly) {
      int[] cover =
          ImageCover.thinned(
              rays.scene().images().get(images[0]), found.size / 3, at -> found.data[3 * at]);
      for (int at = 0; at < cover.length; at++) {
        System.arraycopy(found.data, 3 * cover[at], found.data, 3 * at, 3);
      }
      found.size = 3 * cover.length;
    }
    int[] points =
        sample(most, random, (slot, keypoint) -> rays.ray(images[slot], keypoint).isFinite());
    follow(triangle, images, PairMatches::lines, closedOnly ? 0 : LinearTrifocal.LEAST_LINES);
    return new ThreeViews(
        rays,
        images,
        points,
        sample(
            most,
            random,
            (slot, segment) ->
                rays.end(images[slot], segment, 0)
                    .plus(rays.end(images[slot], segment, 1))
                    .isFinite()));
  }

  private void follow(
      Triangle triangle, int[] images, Function<PairMatches, int[]> kind, int enoughClosed) {
    int[] edges = {triangle.ab(), triangle.bc(), triangle.ac()};
    int[][] matches = new int[3][0];
    int[] sides = new int[3];
    for (int slot = 0; slot < 3; slot++) {
      Image image = rays.scene().images().get(images[slot]);
      int features = Math.max(image.keypointCount(), image.segments().length / 4);
      next[slot] = next[slot].length < features ? new int[features] : next[slot];
      if (edges[slot] >= 0) {
        matches[slot] = kind.apply(pairs.pair(edges[slot]).matches());
        sides[slot] = pairs.pair(edges[slot]).matches().side(images[slot]);
        mark(next[slot], matches[slot], sides[slot], 1);
      }
    }
    found.reset();
    collect(0, matches[0], sides[0], true);
    for (int slot = found.size < 3 * enoughClosed ? 0 : 3; slot < 3; slot++) {
      collect(slot, matches[slot], sides[slot], false);
    }
    for (int slot = 0; slot < 3; slot++) {
      mark(next[slot], matches[slot], sides[slot], 0);
    }
  }

  private static void mark(int[] next, int[] matches, int side, int on) {
    for (int at = 0; at < matches.length; at += 2) {
      next[matches[at + side]] = on * (matches[at + 1 - side] + 1);
    }
  }

  /** The features that lead along two sides from a slot: back to themselves, or to a dead end. */
  private void collect(int slot, int[] matches, int side, boolean closed) {
    int[] onward = next[(slot + 1) % 3];
    int[] back = next[(slot + 2) % 3];
    for (int at = 0; at < matches.length; at += 2) {
      int third = onward[matches[at + 1 - side]] - 1;
      if (third >= 0 && back[third] == (closed ? matches[at + side] + 1 : 0)) {
        int end = found.size;
        found.extend(end + 3);
        found.data[end + slot] = matches[at + side];
        found.data[end + (slot + 1) % 3] = matches[at + 1 - side];
        found.data[end + (slot + 2) % 3] = third;
      }
    }
  }

  private interface HasRay {
    boolean test(int slot, int feature);
  }

  private int[] sample(int most, SplittableRandom random, HasRay hasRay) {
    int[] all = found.data;
    int[] chosen = new int[Math.min(found.size, 3 * most)];
    int count = 0;
    for (int end = found.size; end > 0 && count < chosen.length; end -= 3) {
      int drawn = 3 * random.nextInt(end / 3);
      boolean usable = true;
      for (int slot = 0; slot < 3; slot++) {
        chosen[count + slot] = all[drawn + slot];
        usable &= hasRay.test(slot, all[drawn + slot]);
        all[drawn + slot] = all[end - 3 + slot];
      }
      count += usable ? 3 : 0;
    }
    return Arrays.copyOf(chosen, count);
  }
}
