package dev.trisync.internal.geometry;

import java.util.List;

/**
 * Cameras from one trifocal block, in the frame where the first is {@code [I | 0]}. There {@code
 * T[w] = M_j[:, w] e_k^T - e_j M_k[:, w]^T} (Hartley and Zisserman, section 15.1).
 *
 * <p>The loops run over flat numbers. Written on {@link Mat3}, they kept the JVM's compiler busy
 * for seconds.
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

  /** The block with each slice transposed, which swaps the second view and the third. */
  private static double[] transposed(double[] block) {
    double[] swapped = new double[Trifocal.SIZE];
    for (int entry = 0; entry < swapped.length; entry++) {
      swapped[entry] = block[Trifocal.swapped(entry)];
    }
    return swapped;
  }

  /**
   * The unit epipole in the second view. The cofactor matrix of any combination of slices has its
   * columns normal to it, also where a single slice has rank 1 and so no left null vector to offer.
   */
  private static Vec3 epipole(double[] block) {
    double[] scatter = new double[9];
    for (int own = 0; own < Trifocal.SIZE; own += 9) {
      for (int r = 0; r < 3; r++) {
        int first = own + r;
        int second = own + (r + 1) % 3;
        // Half of a slice's column with itself; the rest mixes it with the next slice.
        addNormal(block, first, second, 0, 0.25, scatter);
        addNormal(block, first, second, own < 18 ? 9 : -18, 0.5, scatter);
      }
    }
    return Mat3.of(scatter, 0).leastEigenvector();
  }

  /** Adds the square of {@code a x b' + a' x b}, for columns a and b and those a shift further. */
  private static void addNormal(
      double[] t, int a, int b, int shift, double weight, double[] scatter) {
    int c = a + shift;
    int d = b + shift;
    double x =
        t[a + 3] * t[d + 6] - t[a + 6] * t[d + 3] + t[c + 3] * t[b + 6] - t[c + 6] * t[b + 3];
    double y = t[a + 6] * t[d] - t[a] * t[d + 6] + t[c + 6] * t[b] - t[c] * t[b + 6];
    double z = t[a] * t[d + 3] - t[a + 3] * t[d] + t[c] * t[b + 3] - t[c + 3] * t[b];
    for (int row = 0; row < 9; row += 3) {
      double factor = weight * (row == 0 ? x : row == 3 ? y : z);
      scatter[row] += factor * x;
      scatter[row + 1] += factor * y;
      scatter[row + 2] += factor * z;
    }
  }

  /** The two rotations, a half turn about the epipole apart, that the slices leave open. */
  private static Mat3[] rotations(double[] block, Vec3 epipole, Vec3 otherEpipole) {
    double[] columns = new double[9];
    for (int w = 0; w < 3; w++) {
      Vec3 column = Mat3.of(block, 9 * w).times(otherEpipole);
      column.minus(epipole.times(column.dot(epipole))).copyTo(columns, 3 * w);
    }
    Mat3 across = Mat3.of(columns, 0).transpose();
    double scale = Math.sqrt(2) / across.norm();
    Mat3 along = across.cofactors().times(scale);
    return new Mat3[] {
      Rotations.nearest(along.plus(across)), Rotations.nearest(along.minus(across))
    };
  }

  /** The calibrated cameras that fit a block best. Neither may share the first one's centre. */
  public static Calibrated calibrated(double[] block) {
    double[] transposed = transposed(block);
    Vec3 second = epipole(block);
    Vec3 third = epipole(transposed);
    Mat3[] secondRotations = rotations(block, second, third);
    Mat3[] thirdRotations = rotations(transposed, third, second);
    Calibrated best = new Calibrated(Pose.IDENTITY, Pose.IDENTITY, Double.NaN);
    for (int choice = 0; choice < 4 && !(best.misfit() < EXACT); choice++) {
      Calibrated candidate =
          withRotations(block, secondRotations[choice / 2], thirdRotations[choice % 2]);
      best = candidate.misfit() >= best.misfit() ? best : candidate;
    }
    return best;
  }

  /**
   * The centres by least squares. With the rotations undone, {@code T[w] = c_j 1_w^T - 1_w c_k^T}.
   */
  private static Calibrated withRotations(double[] block, Mat3 second, Mat3 third) {
    double[] upright = new double[Trifocal.SIZE];
    for (int slice = 0; slice < upright.length; slice += 9) {
      second.transpose().times(Mat3.of(block, slice)).times(third).copyTo(upright, slice);
    }
    double square = Trifocal.dot(upright, upright);
    double[] centres = new double[6];
    for (int axis = 0; axis < 3; axis++) {
      double columns = upright[3 * axis] + upright[10 + 3 * axis] + upright[20 + 3 * axis];
      double rows = upright[axis] + upright[12 + axis] + upright[24 + axis];
      centres[axis] = (3 * columns - rows) / 8;
      centres[3 + axis] = (columns - 3 * rows) / 8;
    }
    for (int axis = 0; axis < 3; axis++) {
      for (int w = 0; w < 3; w++) {
        upright[10 * w + 3 * axis] -= centres[axis];
        upright[12 * w + axis] += centres[3 + axis];
      }
    }
    return new Calibrated(
        new Pose(second, Vec3.of(centres, 0)),
        new Pose(third, Vec3.of(centres, 3)),
        Math.sqrt(Trifocal.dot(upright, upright) / square));
  }

  /** Three projective cameras that give a block. Neither may share the first one's centre. */
  public static List<double[]> projective(double[] block) {
    Vec3 second = epipole(block);
    Vec3 third = epipole(transposed(block));
    double[] secondCamera = new double[ProjectiveCameras.SIZE];
    double[] thirdCamera = new double[ProjectiveCameras.SIZE];
    for (int w = 0; w < 4; w++) {
      Vec3 secondColumn = w < 3 ? Mat3.of(block, 9 * w).times(third) : second;
      Vec3 across = w < 3 ? Mat3.of(block, 9 * w).transpose().times(second) : Vec3.ZERO;
      Vec3 thirdColumn = w < 3 ? third.times(third.dot(across)).minus(across) : third;
      for (int row = 0; row < 3; row++) {
        secondCamera[4 * row + w] = secondColumn.get(row);
        thirdCamera[4 * row + w] = thirdColumn.get(row);
      }
    }
    return List.of(Pose.IDENTITY.matrix(), secondCamera, thirdCamera);
  }
}
