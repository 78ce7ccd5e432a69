package dev.trisync.internal.sfm.tracks;

import boofcv.abst.geo.EstimateNofPnP;
import boofcv.factory.geo.EnumPNP;
import boofcv.factory.geo.FactoryMultiView;
import boofcv.struct.geo.Point2D3D;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.bundle.Optics;
import dev.trisync.internal.sfm.bundle.PoseFit;
import dev.trisync.internal.sfm.bundle.WorldPoint;
import dev.trisync.internal.sfm.pairs.Ransac;
import georegression.struct.point.Point2D_F64;
import georegression.struct.point.Point3D_F64;
import georegression.struct.se.Se3_F64;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.ddogleg.struct.DogArray;

/**
 * A camera's pose from its sightings of known points: three points, then Gauss-Newton.
 *
 * @param threshold the reprojection error of an inlier, in pixels
 */
record ResectionProblem(Optics lens, List<WorldPoint> points, float[] pixels, double threshold)
    implements Ransac.Problem<Pose> {
  private static final int POLISHING_STEPS = 5;

  @Override
  public int size() {
    return points.size();
  }

  @Override
  public int sampleSize() {
    return 3;
  }

  @Override
  public List<Pose> solve(int[] sample) {
    List<Point2D3D> sightings = new ArrayList<>();
    for (int at : sample) {
      Vec3 ray = lens.ray(pixels, 2 * at);
      Vec3 position = points.get(at).position();
      sightings.add(
          new Point2D3D(
              new Point2D_F64(ray.x(), ray.y()),
              new Point3D_F64(position.x(), position.y(), position.z())));
    }
    EstimateNofPnP threePoint = FactoryMultiView.pnp_N(EnumPNP.P3P_FINSTERWALDER, -1);
    DogArray<Se3_F64> found = new DogArray<>(Se3_F64::new);
    try {
      return threePoint.process(sightings, found)
          ? found.toList().stream()
              .map(
                  motion ->
                      Pose.ofTranslation(
                          Mat3.of(motion.R.data, 0), new Vec3(motion.T.x, motion.T.y, motion.T.z)))
              .toList()
          : List.of();
    } catch (RuntimeException degenerate) {
      return List.of(); // BoofCV throws on some degenerate samples.
    }
  }

  @Override
  public Ransac.Fit<Pose> score(Pose pose) {
    PoseFit fit = new PoseFit(pose, lens);
    double[] errors = new double[points.size()];
    Arrays.setAll(errors, at -> fit.error(points.get(at), pixels, 2 * at));
    return Ransac.Fit.truncated(pose, errors, threshold);
  }

  @Override
  public Pose polish(Pose start) {
    Pose pose = start;
    for (int step = 0; step < POLISHING_STEPS; step++) {
      PoseFit fit = new PoseFit(pose, lens);
      for (int at = 0; at < points.size(); at++) {
        fit.add(points.get(at), pixels, 2 * at, threshold);
      }
      pose = fit.improved();
    }
    return pose;
  }
}
