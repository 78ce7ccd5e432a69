package dev.trisync.internal.sfm.pairs;

import dev.trisync.internal.geometry.Mat3;
import java.util.List;

/**
 * The fundamental matrix of two views, by the eight-point algorithm.
 *
 * @param threshold the Sampson distance of an inlier, in the rays' units
 */
record FundamentalProblem(Rays rays, double threshold) implements Ransac.Problem<Mat3> {
  @Override
  public int size() {
    return rays.size();
  }

  @Override
  public int sampleSize() {
    return 8;
  }

  @Override
  public List<Mat3> solve(int[] sample) {
    return List.of(Epipolar.linear(rays.select(sample)));
  }

  @Override
  public Ransac.Fit<Mat3> score(Mat3 fundamental) {
    return Ransac.Fit.truncated(fundamental, rays.distances(fundamental), threshold);
  }

  @Override
  public Mat3 polish(Mat3 fundamental) {
    Rays inliers = rays.within(fundamental, threshold);
    return inliers.size() < sampleSize() ? fundamental : Epipolar.linear(inliers);
  }
}
