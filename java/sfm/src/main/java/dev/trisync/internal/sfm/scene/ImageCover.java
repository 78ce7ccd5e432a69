package dev.trisync.internal.sfm.scene;

import dev.trisync.sfm.Lens;
import java.util.Arrays;
import java.util.function.IntUnaryOperator;

/**
 * Samples features by the area that they cover. A vehicle or a poster may hold most of an image's
 * features, but it is the surroundings that fill the image.
 */
public final class ImageCover {
  private static final int SIDE = 8;

  /**
   * A cell always has this many turns, so that lone wrong matches do not outvote a small object.
   */
  private static final int LEAST_QUOTA = 3;

  private ImageCover() {}

  /** About the share of its first image that a pair's matches cover. */
  public static double area(PairMatches pair, Image first, Lens lens) {
    int[] sample = pair.sample(2 * SIDE * SIDE);
    long cells = 0;
    for (int at = 0; at < sample.length; at += 2) {
      cells |=
          1L
              << (SIDE * cell(first.keypoints()[2 * sample[at]] / (double) lens.width())
                  + cell(first.keypoints()[2 * sample[at] + 1] / (double) lens.height()));
    }
    return sample.length == 0 ? 1 : Long.bitCount(cells) / (double) (SIDE * SIDE);
  }

  private static int cell(double share) {
    return Math.max(0, Math.min(SIDE - 1, (int) (SIDE * share)));
  }

  /** At most so many of a pair's point matches, spread over its first image. */
  public static int[] sample(PairMatches pair, Image first, int most) {
    int[] all = pair.sample(Math.max(2 * most, 2 * SIDE * SIDE));
    int[] cover = thinned(first, all.length / 2, at -> all[2 * at]);
    int[] kept = new int[2 * cover.length];
    Arrays.setAll(kept, at -> all[2 * cover[at / 2] + at % 2]);
    return pair.withVerified(kept).sample(most);
  }

  /**
   * The numbers of the features that are left when crowded cells of a grid are thinned to the
   * typical cell's count.
   *
   * @param keypoints that of each feature
   */
  public static int[] thinned(Image image, int count, IntUnaryOperator keypoints) {
    float[] pixels = image.keypoints();
    float[] low = {Float.MAX_VALUE, Float.MAX_VALUE};
    float[] high = {-Float.MAX_VALUE, -Float.MAX_VALUE};
    for (int at = 0; at < 2 * count; at++) {
      float coordinate = pixels[2 * keypoints.applyAsInt(at / 2) + at % 2];
      low[at % 2] = Math.min(low[at % 2], coordinate);
      high[at % 2] = Math.max(high[at % 2], coordinate);
    }
    int[] cellOf = new int[count];
    int[] sizes = new int[SIDE * SIDE];
    for (int at = 0; at < count; at++) {
      for (int axis = 0; axis < 2; axis++) {
        cellOf[at] =
            SIDE * cellOf[at]
                + cell(
                    (pixels[2 * keypoints.applyAsInt(at) + axis] - low[axis])
                        / (high[axis] - low[axis]));
      }
      sizes[cellOf[at]]++;
    }
    int[] sorted = Arrays.stream(sizes).filter(size -> size > 0).sorted().toArray();
    int quota = Math.max(LEAST_QUOTA, sorted.length == 0 ? 0 : sorted[sorted.length / 2]);
    int[] credit = new int[sizes.length];
    int[] kept = new int[count];
    int size = 0;
    for (int at = 0; at < count; at++) {
      credit[cellOf[at]] += quota;
      if (credit[cellOf[at]] >= sizes[cellOf[at]]) {
        credit[cellOf[at]] -= sizes[cellOf[at]];
        kept[size++] = at;
      }
    }
    return Arrays.copyOf(kept, size);
  }
}
