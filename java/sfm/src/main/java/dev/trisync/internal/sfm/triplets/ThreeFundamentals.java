package dev.trisync.internal.sfm.triplets;

import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.NullVector;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.ProjectiveCameras;
import dev.trisync.internal.geometry.Svd;
import dev.trisync.internal.geometry.Svd3;
import dev.trisync.internal.geometry.Trifocal;
import dev.trisync.internal.geometry.Vec3;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Three cameras from their fundamental matrices, as in the paper's appendix. Given the first two,
 * {@code P_3^T F_31 P_1} and {@code P_3^T F_32 P_2} must be skew: 20 linear equations in P_3.
 */
public final class ThreeFundamentals {
  private ThreeFundamentals() {}

  /** The tensor of three matrices with {@code x_j^T F_ji x_i = 0}, at any scale and sign. */
  public static Estimate<double[]> tensor(Mat3 f21, Mat3 f31, Mat3 f32) {
    Vec3 epipole = Svd3.of(f21).u().column(2);
    Mat3 left = Mat3.cross(epipole).times(f21.times(1 / f21.norm()));
    double[] second =
        IntStream.range(0, ProjectiveCameras.SIZE)
            .mapToDouble(at -> at % 4 < 3 ? left.get(at / 4, at % 4) : epipole.get(at / 4))
            .toArray();
    return third(second, f31, f32)
        .then(third -> Estimate.of(Trifocal.block(Pose.IDENTITY.matrix(), second, third)));
  }

  /** The third camera when the first is {@code [I | 0]}, with a positive determinant. */
  static Estimate<double[]> third(double[] second, Mat3 f31, Mat3 f32) {
    NullVector equations = new NullVector(ProjectiveCameras.SIZE);
    for (double[] product :
        List.of(
            ProjectiveCameras.times(f31, Pose.IDENTITY.matrix()),
            ProjectiveCameras.times(f32, second))) {
      double[] known = ProjectiveCameras.unit(product);
      for (int s = 0; s < 4; s++) {
        for (int t = s; t < 4; t++) {
          double[] equation = new double[ProjectiveCameras.SIZE];
          for (int row = 0; row < 3; row++) {
            equation[4 * row + s] += known[4 * row + t];
            equation[4 * row + t] += known[4 * row + s];
          }
          equations.add(equation);
        }
      }
    }
    Svd solved = equations.solve();
    if (!NullVector.isUnique(solved)) {
      return Rejection.THIRD_CAMERA_OPEN.estimate();
    }
    double[] third = solved.lastRightVector();
    double sign =
        Math.signum(
            ProjectiveCameras.column(third, 0)
                .dot(ProjectiveCameras.column(third, 1).cross(ProjectiveCameras.column(third, 2))));
    return Estimate.of(Arrays.stream(third).map(entry -> sign * entry).toArray());
  }
}
