package dev.trisync.internal.sfm.pairs;

import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.lanes.Lanes;
import dev.trisync.internal.solver.Ransac;
import java.util.List;

/**
 * The fundamental matrix of two views, by the eight-point algorithm.
 *
 * @param threshold the Sampson distance of an inlier, in radians
 */
public record FundamentalProblem(MatchedRays rays, double threshold, Lanes lanes)
    implements Ransac.Problem<Mat3> {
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
    return List.of(EpipolarMatrices.linear(rays.select(sample)));
  }

  @Override
  public Ransac.Fit<Mat3> score(Mat3 fundamental) {
    return Ransac.Fit.truncated(fundamental, rays.distances(fundamental, lanes), threshold);
  }

  @Override
  public Mat3 polish(Mat3 fundamental) {
    MatchedRays inliers = rays.within(rays.distances(fundamental, lanes), threshold);
    return inliers.size() < sampleSize() ? fundamental : EpipolarMatrices.linear(inliers);
  }
}
