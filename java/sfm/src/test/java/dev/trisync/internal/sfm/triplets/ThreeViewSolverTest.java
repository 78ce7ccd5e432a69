package dev.trisync.internal.sfm.triplets;

import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.host.VectorKernels;
import java.util.List;

class ThreeViewSolverTest extends ThreeViewContract {
  @Override
  protected TripletFit fit(ThreeViews views, List<Pose> start) {
    return new ThreeViewSolver(VectorKernels.lanes(), views.pointCount()).fit(views, start, 1);
  }
}
