package dev.trisync.internal.sfm.registration;

import boofcv.abst.geo.EstimateNofPnP;
import boofcv.factory.geo.EnumPNP;
import boofcv.factory.geo.FactoryMultiView;
import boofcv.struct.geo.Point2D3D;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.InverseDepth;
import dev.trisync.internal.sfm.bundle.PoseFit;
import dev.trisync.internal.sfm.bundle.Viewpoint;
import dev.trisync.internal.sfm.lens.Projected;
import dev.trisync.internal.sfm.lens.Projector;
import dev.trisync.internal.solver.Ransac;
import dev.trisync.sfm.Lens;
import georegression.struct.point.Point2D_F64;
import georegression.struct.point.Point3D_F64;
import georegression.struct.se.Se3_F64;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.ddogleg.struct.DogArray;

/**
 * A camera's pose from keypoints that see points of a bundle: three points, then Gauss-Newton.
 *
 * @param threshold the reprojection error of an inlier, in pixels
 */
record AbsolutePoseProblem(
    Viewpoint view, Bundle bundle, int[] points, int[] keypoints, double threshold)
    implements Ransac.Problem<Pose> {
  private static final int POLISHING_STEPS = 5;

  AbsolutePoseProblem through(Lens lens) {
    return new AbsolutePoseProblem(
        new Viewpoint(view.image(), view.pose(), new Projector(lens), lens.focalLength()),
        bundle,
        points,
        keypoints,
        threshold);
  }

  @Override
  public int size() {
    return points.length;
  }

  @Override
  public int sampleSize() {
    return 3;
  }

  /** BoofCV takes rays in front of a camera, so it gets one that is rotated toward the three. */
  @Override
  public List<Pose> solve(int[] sample) {
    List<Vec3> rays =
        Arrays.stream(sample).mapToObj(at -> view.ray(keypoints[at], new Projected())).toList();
    Vec3 axis = rays.stream().reduce(Vec3.ZERO, Vec3::plus).unit();
    Mat3 toward = Mat3.ofRows(axis.across(), axis.up(), axis);
    List<Vec3> positions =
        Arrays.stream(sample)
            .mapToObj(at -> InverseDepth.position(bundle.landmarks(), Bundle.STRIDE * points[at]))
            .toList();
    List<Point2D3D> observations = new ArrayList<>();
    for (int at = 0; at < sample.length; at++) {
      Vec3 ray = toward.times(rays.get(at));
      Vec3 position = positions.get(at);
      observations.add(
          new Point2D3D(
              new Point2D_F64(ray.x() / ray.z(), ray.y() / ray.z()),
              new Point3D_F64(position.x(), position.y(), position.z())));
    }
    EstimateNofPnP threePoint = FactoryMultiView.pnp_N(EnumPNP.P3P_FINSTERWALDER, -1);
    DogArray<Se3_F64> found = new DogArray<>(Se3_F64::new);
    Pose back = new Pose(toward.transpose(), Vec3.ZERO);
    // BoofCV's root finder throws on the coefficients that coincident points or rays give.
    return isTriangle(rays) && isTriangle(positions) && threePoint.process(observations, found)
        ? found.toList().stream()
            .map(
                motion ->
                    back.within(
                        Pose.ofTranslation(
                            Mat3.of(motion.R.data, 0),
                            new Vec3(motion.T.x, motion.T.y, motion.T.z))))
            .toList()
        : List.of();
  }

  private static boolean isTriangle(List<Vec3> corners) {
    Vec3 first = corners.get(1).minus(corners.get(0));
    Vec3 second = corners.get(2).minus(corners.get(0));
    return first.cross(second).norm() > 1e-9 * (first.dot(first) + second.dot(second));
  }

  @Override
  public Ransac.Fit<Pose> score(Pose pose) {
    PoseFit fit = new PoseFit(view.at(pose), bundle);
    double[] errors = new double[points.length];
    Arrays.setAll(errors, at -> fit.error(points[at], keypoints[at]));
    return Ransac.Fit.truncated(pose, errors, threshold);
  }

  @Override
  public Pose polish(Pose start) {
    Pose pose = start;
    for (int step = 0; step < POLISHING_STEPS; step++) {
      PoseFit fit = new PoseFit(view.at(pose), bundle);
      for (int at = 0; at < points.length; at++) {
        fit.add(points[at], keypoints[at], threshold);
      }
      pose = fit.improved();
    }
    return pose;
  }
}
