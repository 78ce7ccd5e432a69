package dev.trisync.internal.sfm.triplets;

import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.NullVector;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Svd;
import dev.trisync.internal.geometry.Trifocal;
import dev.trisync.internal.geometry.TrifocalPoses;
import dev.trisync.internal.geometry.Vec3;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The normalized linear estimate of a trifocal tensor (Hartley and Zisserman, algorithm 16.1).
 * Every equation is {@code x_w l_q m_r T[w, q, r] = 0}, for a point x in the first image and lines
 * l and m through its matches. A point gives four, and a line two, one for each end.
 */
public final class LinearTrifocal {
  static final int LEAST_LINES = 13;
  private static final int LEAST_EQUATIONS = 2 * LEAST_LINES;

  private final ThreeViews views;
  private final Mat3[] conditioning = new Mat3[3];

  LinearTrifocal(ThreeViews views) {
    this.views = views;
    for (int slot = 0; slot < 3; slot++) {
      List<Vec3> rays = new ArrayList<>();
      for (int feature = 0; feature < views.size(); feature++) {
        rays.add(onPlane(feature, slot, 0));
        rays.add(onPlane(feature, slot, 1));
      }
      conditioning[slot] = Conditioning.of(rays);
    }
  }

  /** The tensor of all the features, at any scale and sign. */
  public static Estimate<double[]> tensor(ThreeViews views) {
    return tensor(views, true);
  }

  private static Estimate<double[]> tensor(ThreeViews views, boolean strict) {
    if (4 * views.pointCount() + 2 * views.lineCount() < LEAST_EQUATIONS) {
      return Rejection.FEW_FOR_A_TENSOR.estimate();
    }
    LinearTrifocal linear = new LinearTrifocal(views);
    NullVector equations = new NullVector(Trifocal.SIZE);
    IntStream.range(0, views.size())
        .forEach(feature -> linear.equations(feature).forEach(equations::add));
    Svd solved = equations.solve();
    if (strict && !NullVector.isUnique(solved)) {
      return Rejection.DEGENERATE_FEATURES.estimate();
    }
    double[] tensor = solved.lastRightVector();
    Trifocal.changeImages(
        tensor,
        linear.conditioning[0].inverse(),
        linear.conditioning[1].inverse(),
        linear.conditioning[2].inverse());
    return Estimate.of(tensor);
  }

  /** The calibrated cameras of the tensor, on the side where the features lie in front. */
  public static Estimate<List<Pose>> poses(ThreeViews views) {
    return poses(views, true);
  }

  /** As {@link #poses}, even from a doubtful tensor: for an adjustment that will be judged. */
  static Estimate<List<Pose>> start(ThreeViews views) {
    return poses(views, false);
  }

  private static Estimate<List<Pose>> poses(ThreeViews views, boolean strict) {
    return tensor(views, strict)
        .then(
            tensor -> {
              TrifocalPoses.Calibrated poses = TrifocalPoses.calibrated(tensor);
              double size =
                  Math.hypot(poses.second().centre().norm(), poses.third().centre().norm());
              if (Double.isNaN(poses.misfit())) {
                return Rejection.NOT_CALIBRATED.estimate();
              }
              List<Pose> all =
                  List.of(
                      Pose.IDENTITY,
                      poses.second().scaled(1 / size),
                      poses.third().scaled(1 / size));
              int lead = 0;
              for (boolean inFront : views.bundle(all).inFront()) {
                lead += inFront ? 1 : -1;
              }
              return Estimate.of(
                  lead >= 0 ? all : all.stream().map(pose -> pose.scaled(-1)).toList());
            });
  }

  /** A feature's equations, in conditioned coordinates. */
  List<double[]> equations(int feature) {
    List<double[]> equations = new ArrayList<>();
    for (int end = 0; end < (views.isLine(feature) ? 2 : 1); end++) {
      Vec3 point = point(feature, 0, end);
      for (Vec3 second : lines(feature, 1)) {
        for (Vec3 third : lines(feature, 2)) {
          double[] equation = new double[Trifocal.SIZE];
          Arrays.setAll(
              equation, at -> point.get(at / 9) * second.get(at / 3 % 3) * third.get(at % 3));
          equations.add(equation);
        }
      }
    }
    return equations;
  }

  private Vec3 point(int feature, int slot, int end) {
    return conditioning[slot].times(onPlane(feature, slot, end));
  }

  private Vec3 onPlane(int feature, int slot, int end) {
    Vec3 ray = views.ray(feature, slot, end);
    return ray.times(1 / ray.z());
  }

  /** The segment's own line, or the vertical and the horizontal through the point. */
  private List<Vec3> lines(int feature, int slot) {
    Vec3 point = point(feature, slot, 0);
    return views.isLine(feature)
        ? List.of(point.cross(point(feature, slot, 1)).unit())
        : List.of(new Vec3(1, 0, -point.x()), new Vec3(0, 1, -point.y()));
  }
}
