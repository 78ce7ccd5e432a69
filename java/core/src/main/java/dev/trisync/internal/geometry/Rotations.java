package dev.trisync.internal.geometry;

import dev.trisync.internal.Loss;
import java.util.List;

/** Maps between rotation matrices, rotation vectors and quaternions {@code (w, x, y, z)}. */
public final class Rotations {
  private Rotations() {}

  /** The rotation about an axis by the axis's length, in radians. */
  public static Mat3 exp(Vec3 axis) {
    double angle = axis.norm();
    double sinc = angle < 1e-8 ? 0.5 : Math.sin(angle / 2) / angle;
    return fromQuaternion(Math.cos(angle / 2), sinc * axis.x(), sinc * axis.y(), sinc * axis.z());
  }

  /** The inverse of {@link #exp}, of length at most pi. */
  public static Vec3 log(Mat3 rotation) {
    double[] q = toQuaternion(rotation);
    Vec3 axis = Vec3.of(q, 1);
    double sine = axis.norm();
    return axis.times(sine < 1e-8 ? 2 : 2 * Math.atan2(sine, q[0]) / sine);
  }

  /** The angle between two rotations, in radians. */
  public static double angle(Mat3 a, Mat3 b) {
    return 2 * Math.asin(Math.min(1, a.minus(b).norm() / Math.sqrt(8)));
  }

  /** The rotation nearest to a matrix in the Frobenius norm. */
  public static Mat3 nearest(Mat3 m) {
    // Near a multiple of a rotation, Newton's iteration for the polar factor is far quicker.
    double scale = Math.sqrt(3) / m.norm();
    double xx = scale * m.xx();
    double xy = scale * m.xy();
    double xz = scale * m.xz();
    double yx = scale * m.yx();
    double yy = scale * m.yy();
    double yz = scale * m.yz();
    double zx = scale * m.zx();
    double zy = scale * m.zy();
    double zz = scale * m.zz();
    for (int step = 0; step < 8; step++) {
      Mat3 polar = new Mat3(xx, xy, xz, yx, yy, yz, zx, zy, zz);
      double determinant = polar.determinant();
      if (!(determinant > 0.1)) {
        break;
      }
      Mat3 change = polar.cofactors().times(1 / determinant).minus(polar);
      xx += change.xx() / 2;
      xy += change.xy() / 2;
      xz += change.xz() / 2;
      yx += change.yx() / 2;
      yy += change.yy() / 2;
      yz += change.yz() / 2;
      zx += change.zx() / 2;
      zy += change.zy() / 2;
      zz += change.zz() / 2;
      if (change.dot(change) < 4e-16) {
        return new Mat3(xx, xy, xz, yx, yy, yz, zx, zy, zz);
      }
    }
    Svd3 svd = Svd3.of(m);
    return svd.u().times(svd.v().transpose());
  }

  /** The rotation with the least sum of chordal distances to some others. */
  public static Mat3 median(List<Mat3> rotations, int reweightings) {
    Mat3 median = nearest(rotations.stream().reduce(Mat3.ZERO, Mat3::plus));
    for (int round = 0; round < reweightings; round++) {
      Mat3 sum = Mat3.ZERO;
      for (Mat3 rotation : rotations) {
        sum = sum.plus(rotation.times(Loss.l1(rotation.minus(median).norm(), 1e-12)));
      }
      median = nearest(sum);
    }
    return median;
  }

  /** The rotation of a quaternion of any nonzero length. */
  public static Mat3 fromQuaternion(double w, double x, double y, double z) {
    double s = 2 / (w * w + x * x + y * y + z * z);
    return new Mat3(
        1 - s * (y * y + z * z),
        s * (x * y - w * z),
        s * (x * z + w * y),
        s * (x * y + w * z),
        1 - s * (x * x + z * z),
        s * (y * z - w * x),
        s * (x * z - w * y),
        s * (y * z + w * x),
        1 - s * (x * x + y * y));
  }

  /** The unit quaternion with {@code w >= 0}. */
  public static double[] toQuaternion(Mat3 r) {
    // Each case is a row of 4 q q^T; one with a large diagonal entry has no cancellation.
    double[] q;
    if (r.trace() > 0) {
      q = new double[] {1 + r.trace(), r.zy() - r.yz(), r.xz() - r.zx(), r.yx() - r.xy()};
    } else if (r.xx() > r.yy() && r.xx() > r.zz()) {
      q =
          new double[] {
            r.zy() - r.yz(), 1 + 2 * r.xx() - r.trace(), r.xy() + r.yx(), r.xz() + r.zx()
          };
    } else if (r.yy() > r.zz()) {
      q =
          new double[] {
            r.xz() - r.zx(), r.xy() + r.yx(), 1 + 2 * r.yy() - r.trace(), r.yz() + r.zy()
          };
    } else {
      q =
          new double[] {
            r.yx() - r.xy(), r.xz() + r.zx(), r.yz() + r.zy(), 1 + 2 * r.zz() - r.trace()
          };
    }
    double norm =
        Math.copySign(Math.sqrt(q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3]), q[0]);
    return new double[] {q[0] / norm, q[1] / norm, q[2] / norm, q[3] / norm};
  }

  /** The least rotation that takes one unit vector to another. */
  public static Mat3 between(Vec3 from, Vec3 to) {
    Vec3 axis = from.cross(to);
    return exp((axis.norm() > 1e-12 ? axis.unit() : from.across()).times(from.angle(to)));
  }
}
