package dev.trisync.internal.sfm.triplets;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Triplet;
import java.util.List;

/**
 * Three views after their adjustment.
 *
 * @param poses the first is the identity
 * @param errors of each feature: about its largest reprojection error, in pixels
 * @param inFront whether each feature lies in front of the cameras
 * @param information as a {@link Triplet} has it
 */
public record TripletFit(
    List<Pose> poses, double[] errors, boolean[] inFront, double[] information) {
  /** A feature is an inlier up to this many times the gate. */
  private static final double INLIER_RATIO = 2;

  private static final double LEAST_SHARE_IN_FRONT = 0.6;

  /**
   * The triplet, if enough of its features are within the gate and in front.
   *
   * @param gate the error that half the features must stay under, in pixels
   * @param weight the support that each inlier gives
   */
  Estimate<Triplet> judge(int[] images, int leastInliers, double gate, double weight) {
    int inliers = 0;
    int front = 0;
    for (int at = 0; at < errors.length; at++) {
      inliers += errors[at] < INLIER_RATIO * gate ? 1 : 0;
      front += errors[at] < INLIER_RATIO * gate && inFront[at] ? 1 : 0;
    }
    if (inliers < leastInliers || !(Quantiles.median(errors) < gate)) {
      return Rejection.LARGE_ERRORS.estimate();
    }
    return front < LEAST_SHARE_IN_FRONT * inliers
        ? Rejection.BEHIND.estimate()
        : Estimate.of(
            new Triplet(
                images[0],
                images[1],
                images[2],
                poses.get(1),
                poses.get(2),
                information,
                inliers * weight));
  }
}
