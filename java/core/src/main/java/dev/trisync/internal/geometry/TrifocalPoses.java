package dev.trisync.internal.geometry;

import java.util.List;

/**
 * Cameras from one trifocal block, in the frame where the first is {@code [I | 0]}. There {@code
 * T[w] = M_j[:, w] e_k^T - e_j M_k[:, w]^T} (Hartley and Zisserman, section 15.1).
 */
public final class TrifocalPoses {
  /** No other pair of rotations can fit a block this well. */
  private static final double EXACT = 1e-6;

  private TrifocalPoses() {}

  /**
   * The second and third calibrated camera of a block, taken to have a positive scale. A negative
   * one mirrors their centres.
   *
   * @param misfit the sine of the angle between the block and that of these poses; NaN if it has
   *     none
   */
  public record Calibrated(Pose second, Pose third, double misfit) {}

  private static List<Mat3> slices(double[] block) {
    return List.of(Mat3.of(block, 0), Mat3.of(block, 9), Mat3.of(block, 18));
  }

  /**
   * The unit epipole in the second view. The cofactor matrix of any combination of slices has its
   * columns normal to it, also where a single slice has rank 1 and so no left null vector to offer.
   */
  private static Vec3 epipole(List<Mat3> slices) {
    Mat3 scatter = Mat3.ZERO;
    for (int w = 0; w < 3; w++) {
      Mat3 next = slices.get((w + 1) % 3);
      Mat3 own = slices.get(w).cofactors();
      Mat3 mixed = slices.get(w).plus(next).cofactors().minus(own).minus(next.cofactors());
      scatter =
          scatter.plus(own.times(own.transpose())).plus(mixed.times(mixed.transpose()).times(0.5));
    }
    return scatter.leastEigenvector();
  }

  /** The two rotations, a half turn about the epipole apart, that the slices leave open. */
  private static List<Mat3> rotations(List<Mat3> slices, Vec3 epipole, Vec3 otherEpipole) {
    Mat3 columns =
        Mat3.ofRows(
                slices.get(0).times(otherEpipole),
                slices.get(1).times(otherEpipole),
                slices.get(2).times(otherEpipole))
            .transpose();
    Mat3 across = Mat3.across(epipole).times(columns);
    across = across.times(Math.sqrt(2) / across.norm());
    Mat3 along = across.cofactors();
    return List.of(Rotations.nearest(along.plus(across)), Rotations.nearest(along.minus(across)));
  }

  /** The calibrated cameras that fit a block best. Neither may share the first one's centre. */
  public static Calibrated calibrated(double[] block) {
    List<Mat3> slices = slices(block);
    List<Mat3> transposed = slices.stream().map(Mat3::transpose).toList();
    Vec3 second = epipole(slices);
    Vec3 third = epipole(transposed);
    List<Mat3> thirdRotations = rotations(transposed, third, second);
    Calibrated best = new Calibrated(Pose.IDENTITY, Pose.IDENTITY, Double.NaN);
    for (Mat3 secondRotation : rotations(slices, second, third)) {
      for (Mat3 thirdRotation : thirdRotations) {
        Calibrated candidate = withRotations(slices, secondRotation, thirdRotation);
        best = candidate.misfit() >= best.misfit() ? best : candidate;
        if (best.misfit() < EXACT) {
          return best;
        }
      }
    }
    return best;
  }

  /**
   * The centres by least squares. With the rotations undone, {@code T[w] = c_j 1_w^T - 1_w c_k^T}.
   */
  private static Calibrated withRotations(List<Mat3> slices, Mat3 second, Mat3 third) {
    List<Mat3> upright =
        slices.stream().map(slice -> second.transpose().times(slice).times(third)).toList();
    Vec3 columns = Vec3.ZERO;
    Vec3 rows = Vec3.ZERO;
    for (int w = 0; w < 3; w++) {
      columns = columns.plus(upright.get(w).column(w));
      rows = rows.plus(upright.get(w).row(w));
    }
    Vec3 secondCentre = columns.times(3).minus(rows).times(1.0 / 8);
    Vec3 thirdCentre = columns.minus(rows.times(3)).times(1.0 / 8);
    double square = 0;
    double misfit = 0;
    for (int w = 0; w < 3; w++) {
      Vec3 axis = Mat3.IDENTITY.row(w);
      Mat3 error =
          upright.get(w).minus(Mat3.outer(secondCentre, axis)).plus(Mat3.outer(axis, thirdCentre));
      square += upright.get(w).dot(upright.get(w));
      misfit += error.dot(error);
    }
    return new Calibrated(
        new Pose(second, secondCentre), new Pose(third, thirdCentre), Math.sqrt(misfit / square));
  }

  /** Three projective cameras that give a block. Neither may share the first one's centre. */
  public static List<double[]> projective(double[] block) {
    List<Mat3> slices = slices(block);
    Vec3 second = epipole(slices);
    Vec3 third = epipole(slices.stream().map(Mat3::transpose).toList());
    double[] secondCamera = new double[ProjectiveCameras.SIZE];
    double[] thirdCamera = new double[ProjectiveCameras.SIZE];
    for (int w = 0; w < 4; w++) {
      Vec3 secondColumn = w < 3 ? slices.get(w).times(third) : second;
      Vec3 across = w < 3 ? slices.get(w).transpose().times(second) : Vec3.ZERO;
      Vec3 thirdColumn = w < 3 ? third.times(third.dot(across)).minus(across) : third;
      for (int row = 0; row < 3; row++) {
        secondCamera[4 * row + w] = secondColumn.get(row);
        thirdCamera[4 * row + w] = thirdColumn.get(row);
      }
    }
    return List.of(Pose.IDENTITY.matrix(), secondCamera, thirdCamera);
  }
}
