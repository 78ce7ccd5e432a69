package dev.trisync.internal.refine;

import dev.trisync.internal.geometry.Cholesky;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Triplet;
import dev.trisync.internal.geometry.Vec3;
import java.util.Arrays;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The poses of b and c in a's frame, scaled to the measured size, less the measured ones, and
 * whitened by the triplet's information.
 */
final class TripletConstraint {
  static final int ROWS = 12;
  static final int WIDTH = 18;

  private final Triplet triplet;
  private final boolean eitherSign;

  /** The lower triangular L of the information {@code L L^T}. */
  private final double[] root;

  TripletConstraint(Triplet triplet, boolean eitherSign) {
    this.triplet = triplet;
    this.eitherSign = eitherSign;
    double[] information = triplet.information();
    root = information != null ? information.clone() : evenInformation(triplet);
    for (int at = 0; at < root.length; at += ROWS + 1) {
      root[at] *= 1 + 1e-9; // The scale has no information.
    }
    if (!Cholesky.factor(root, ROWS)) {
      Arrays.fill(root, 0);
    }
  }

  /** The information if each camera is off by one radian, and by the triplet's size. */
  private static double[] evenInformation(Triplet triplet) {
    Vec3 b = triplet.poseB().centre();
    Vec3 c = triplet.poseC().centre();
    double squaredSize = (b.dot(b) + c.dot(c) + b.minus(c).dot(b.minus(c))) / 9;
    double[] byFirst = new double[ROWS * 6];
    for (int slot = 1; slot < 3; slot++) {
      put(triplet.pose(slot).rotation(), byFirst, 6, 6 * slot - 6, 0);
      put(Mat3.cross(triplet.pose(slot).centre()), byFirst, 6, 6 * slot - 3, 0);
      put(Mat3.IDENTITY.times(Math.sqrt(squaredSize)), byFirst, 6, 6 * slot - 3, 3);
    }
    double[] growth = {0, 0, 0, b.x(), b.y(), b.z(), 0, 0, 0, c.x(), c.y(), c.z()};
    double[] covariance = new double[ROWS * ROWS];
    double[] information = new double[ROWS * ROWS];
    for (int row = 0; row < ROWS; row++) {
      covariance[ROWS * row + row] = row % 6 < 3 ? 1 : squaredSize;
      information[ROWS * row + row] = 1;
      for (int column = 0; column <= row; column++) {
        covariance[ROWS * row + column] += 1e4 * growth[row] * growth[column];
        for (int cause = 0; cause < 6; cause++) {
          covariance[ROWS * row + column] += byFirst[6 * row + cause] * byFirst[6 * column + cause];
        }
      }
    }
    Cholesky.factor(covariance, ROWS);
    for (int row = 0; row < ROWS; row++) {
      Cholesky.solve(covariance, ROWS, information, ROWS * row);
    }
    return information;
  }

  Stream<Pose> measured() {
    return Stream.of(triplet.poseB(), triplet.poseC());
  }

  /** L by rows, with zeros above its diagonal. */
  DoubleStream root() {
    return IntStream.range(0, root.length).mapToDouble(at -> at % ROWS <= at / ROWS ? root[at] : 0);
  }

  boolean eitherSign() {
    return eitherSign;
  }

  int[] cameras() {
    return new int[] {triplet.a(), triplet.b(), triplet.c()};
  }

  /** Writes the residuals and, if asked, their row-major derivatives by the cameras in turn. */
  void evaluate(List<Pose> poses, double[] residuals, double @Nullable [] jacobian) {
    Pose a = poses.get(triplet.a());
    Pose[] fitted = {poses.get(triplet.b()).relativeTo(a), poses.get(triplet.c()).relativeTo(a)};
    Pose[] measured = {triplet.poseB(), triplet.poseC()};
    double fittedSquare = product(fitted, fitted);
    double sign = eitherSign && product(fitted, measured) < 0 ? -1 : 1;
    double scale = sign * Math.sqrt(product(measured, measured) / fittedSquare);
    for (int own = 0; own < 2; own++) {
      Rotations.log(fitted[own].rotation().times(measured[own].rotation().transpose()))
          .copyTo(residuals, 6 * own);
      fitted[own]
          .centre()
          .times(scale)
          .minus(measured[own].centre())
          .copyTo(residuals, 6 * own + 3);
    }
    for (int row = 0; row < ROWS; row++) {
      double sum = 0;
      for (int inner = row; inner < ROWS; inner++) {
        sum += root[ROWS * inner + row] * residuals[inner];
      }
      residuals[row] = sum;
    }
    if (jacobian == null) {
      return;
    }
    Arrays.fill(jacobian, 0);
    for (int own = 0; own < 2; own++) {
      Vec3 centre = fitted[own].centre();
      put(fitted[own].rotation().times(-1), jacobian, WIDTH, 6 * own, 0);
      put(Mat3.IDENTITY, jacobian, WIDTH, 6 * own, 6 * own + 6);
      put(Mat3.cross(centre.times(-scale)), jacobian, WIDTH, 6 * own + 3, 0);
      Mat3 byFirst = Mat3.ZERO;
      for (int other = 0; other < 2; other++) {
        Mat3 rescaling = Mat3.outer(centre, fitted[other].centre().times(-1 / fittedSquare));
        Mat3 byTranslation =
            (own == other ? rescaling.plus(Mat3.IDENTITY) : rescaling)
                .times(a.rotation())
                .times(scale);
        put(byTranslation, jacobian, WIDTH, 6 * own + 3, 6 * other + 9);
        byFirst = byFirst.minus(byTranslation);
      }
      put(byFirst, jacobian, WIDTH, 6 * own + 3, 3);
    }
    whiten(jacobian);
  }

  /** Writes a 3x3 matrix into a row-major one of some width. */
  private static void put(Mat3 block, double[] matrix, int width, int row, int column) {
    int at = width * row + column;
    matrix[at] = block.xx();
    matrix[at + 1] = block.xy();
    matrix[at + 2] = block.xz();
    matrix[at + width] = block.yx();
    matrix[at + width + 1] = block.yy();
    matrix[at + width + 2] = block.yz();
    matrix[at + 2 * width] = block.zx();
    matrix[at + 2 * width + 1] = block.zy();
    matrix[at + 2 * width + 2] = block.zz();
  }

  private static double product(Pose[] first, Pose[] second) {
    return first[0].centre().dot(second[0].centre()) + first[1].centre().dot(second[1].centre());
  }

  /** Multiplies by {@code L^T} from the left, in place, with six sums in registers. */
  private void whiten(double[] jacobian) {
    for (int to = 0; to < jacobian.length; to += 6) {
      double s0 = 0;
      double s1 = 0;
      double s2 = 0;
      double s3 = 0;
      double s4 = 0;
      double s5 = 0;
      for (int at = to, entry = (ROWS + 1) * (to / WIDTH);
          at < jacobian.length;
          at += WIDTH, entry += ROWS) {
        double factor = root[entry];
        s0 += factor * jacobian[at];
        s1 += factor * jacobian[at + 1];
        s2 += factor * jacobian[at + 2];
        s3 += factor * jacobian[at + 3];
        s4 += factor * jacobian[at + 4];
        s5 += factor * jacobian[at + 5];
      }
      jacobian[to] = s0;
      jacobian[to + 1] = s1;
      jacobian[to + 2] = s2;
      jacobian[to + 3] = s3;
      jacobian[to + 4] = s4;
      jacobian[to + 5] = s5;
    }
  }
}
