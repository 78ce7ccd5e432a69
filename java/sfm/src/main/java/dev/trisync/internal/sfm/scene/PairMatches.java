package dev.trisync.internal.sfm.scene;

import dev.trisync.internal.geometry.Mat3;
import org.jspecify.annotations.Nullable;

/**
 * The features that two images share, with {@code a < b}. Every index is in range.
 *
 * @param points the keypoint in a, then the keypoint in b, of each match
 * @param lines the same for line segments
 * @param verified whether wrong point matches are already gone
 * @param fundamental the input's F in pixels, {@code x_b^T F x_a = 0}, if it is finite and not zero
 * @param essential the input's E in the same sense, under the same condition
 */
public record PairMatches(
    int a,
    int b,
    int[] points,
    int[] lines,
    boolean verified,
    @Nullable Mat3 fundamental,
    @Nullable Mat3 essential) {

  public int count() {
    return points.length / 2;
  }

  /** Where an image's feature stands in each match: 0 or 1. */
  public int side(int image) {
    return image == a ? 0 : 1;
  }

  /** At most {@code most} of the point matches, evenly spread through them. */
  public int[] sample(int most) {
    int count = points.length / 2;
    int[] sample = new int[2 * Math.min(most, count)];
    for (int at = 0; at < sample.length; at += 2) {
      int match = most >= count ? at / 2 : (int) ((long) at * count / sample.length);
      sample[at] = points[2 * match];
      sample[at + 1] = points[2 * match + 1];
    }
    return sample;
  }

  /** The same matches, with the images numbered anew in the same order. */
  public PairMatches between(int first, int second) {
    return new PairMatches(first, second, points, lines, verified, fundamental, essential);
  }

  /** With other point matches, which are verified. */
  public PairMatches withVerified(int[] inliers) {
    return new PairMatches(a, b, inliers, lines, true, fundamental, essential);
  }
}
