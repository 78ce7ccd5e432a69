package dev.trisync.internal.sfm.triplets;

import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.lanes.PlainLaneKernels;
import java.util.List;

class PlainThreeViewSolverTest extends ThreeViewContract {
  @Override
  protected TripletFit fit(ThreeViews views, List<Pose> start) {
    return new ThreeViewSolver(new PlainLaneKernels(), views.pointCount()).fit(views, start, 1);
  }
}
