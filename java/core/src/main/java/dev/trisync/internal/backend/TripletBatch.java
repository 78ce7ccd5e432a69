package dev.trisync.internal.backend;

import dev.trisync.Precision;
import dev.trisync.internal.geometry.FlatPoses;

/**
 * Three views of some points, many times over, each to be fitted from its start.
 *
 * @param starts a triplet's points run from its start to that of the next; it has at least one
 * @param rays for each point, its unit ray in each of the three views
 * @param focals for each triplet, the pixels to a radian of each view
 * @param poses for each triplet, the {@link FlatPoses} of its second and third view
 * @param gate the least loss scale, in pixels
 */
public record TripletBatch(
    int[] starts, float[] rays, double[] focals, double[] poses, double gate, Precision precision) {
  /** A thread of one thread block takes each of a triplet's points. */
  public static final int MOST_POINTS = 128;

  /**
   * The fits, in the batch's order.
   *
   * @param information 12 x 12 for each triplet
   * @param errors for each point, in pixels
   * @param inFront for each point, 1 or 0
   */
  public record Fits(double[] poses, double[] information, double[] errors, int[] inFront) {}

  public int count() {
    return starts.length - 1;
  }
}
