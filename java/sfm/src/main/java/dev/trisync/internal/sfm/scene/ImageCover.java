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
    for (int at = 0; at < cover.length; at++) {
      kept[2 * at] = all[2 * cover[at]];
      kept[2 * at + 1] = all[2 * cover[at] + 1];
    }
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
    int[] cellOf = new int[count];
    float[] coordinates = new float[count];
    for (int axis = 0; axis < 2; axis++) {
      float low = Float.MAX_VALUE;
      float high = -Float.MAX_VALUE;
      for (int at = 0; at < count; at++) {
        coordinates[at] = pixels[2 * keypoints.applyAsInt(at) + axis];
        low = coordinates[at] < low ? coordinates[at] : low;
        high = coordinates[at] > high ? coordinates[at] : high;
      }
      double inverse = 1.0 / (high - low);
      for (int at = 0; at < count; at++) {
        cellOf[at] = SIDE * cellOf[at] + cell((coordinates[at] - low) * inverse);
      }
    }
    int[] sizes = new int[SIDE * SIDE];
    for (int cell : cellOf) {
      sizes[cell]++;
    }
    int quota = quota(sizes);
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

  /** The median of the cells that are not empty, but no less than the least quota. */
  private static int quota(int[] sizes) {
    int filled = countOver(sizes, 0);
    int low = LEAST_QUOTA;
    int high = LEAST_QUOTA;
    for (; 2 * countOver(sizes, high) >= filled && filled > 0; high *= 2) {
      low = high + 1;
    }
    while (low < high) {
      int middle = (low + high) / 2;
      if (2 * countOver(sizes, middle) >= filled) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  private static int countOver(int[] sizes, int bound) {
    int count = 0;
    for (int size : sizes) {
      count += (bound - size) >>> 31;
    }
    return count;
  }
}
