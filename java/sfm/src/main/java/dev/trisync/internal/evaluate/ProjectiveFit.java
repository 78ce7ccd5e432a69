package dev.trisync.internal.evaluate;

import static dev.trisync.internal.Failures.checkInput;

import dev.trisync.internal.geometry.ProjectiveCameras;
import dev.trisync.internal.geometry.Svd;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;

/** The 4x4 matrix H that minimises {@code sum |P_i H - s_i Q_i|^2} over itself and the scales. */
final class ProjectiveFit {
  private static final int SIZE = ProjectiveCameras.SIZE;

  private ProjectiveFit() {}

  /** The cameras {@code P_i H}, each of any scale and sign. */
  static List<double[]> onto(List<double[]> estimate, List<double[]> reference) {
    List<double[]> from = mapped(estimate, whitening(estimate));
    DMatrixRMaj whitening = whitening(reference);
    List<double[]> to = mapped(reference, whitening);

    // The best s_i leaves the part of P_i H across Q_i, which is linear in H.
    DMatrixRMaj equations = new DMatrixRMaj(SIZE * from.size(), 16);
    for (int unknown = 0; unknown < 16; unknown++) {
      double[] basis = new double[16];
      basis[unknown] = 1;
      for (int i = 0; i < from.size(); i++) {
        double[] rest = across(ProjectiveCameras.times(from.get(i), basis), to.get(i));
        for (int e = 0; e < SIZE; e++) {
          equations.set(SIZE * i + e, unknown, rest[e]);
        }
      }
    }
    DMatrixRMaj map = DMatrixRMaj.wrap(4, 4, Svd.of(equations).lastRightVector());
    CommonOps_DDRM.invert(whitening);
    return mapped(mapped(from, map), whitening);
  }

  /** The sine of the angle between two cameras as vectors. */
  static double sine(double[] a, double[] b) {
    return norm(across(unit(a), unit(b)));
  }

  /** The frame in which the stacked cameras have orthonormal columns, so that none dominates. */
  private static DMatrixRMaj whitening(List<double[]> cameras) {
    double[] stack = cameras.stream().flatMapToDouble(p -> Arrays.stream(unit(p))).toArray();
    Svd svd = Svd.of(DMatrixRMaj.wrap(3 * cameras.size(), 4, stack));
    checkInput(
        svd.values()[3] > 1e-15 * svd.values()[0],
        "a projective fit needs nonzero cameras that are not all at one spot");
    CommonOps_DDRM.divideCols(svd.v(), svd.values());
    return svd.v();
  }

  private static List<double[]> mapped(List<double[]> cameras, DMatrixRMaj frame) {
    return cameras.stream().map(p -> unit(ProjectiveCameras.times(p, frame.data))).toList();
  }

  /** The part of a that is orthogonal to a unit vector. */
  private static double[] across(double[] a, double[] unit) {
    double along = dot(a, unit);
    return IntStream.range(0, SIZE).mapToDouble(e -> a[e] - along * unit[e]).toArray();
  }

  private static double[] unit(double[] a) {
    double norm = norm(a);
    return Arrays.stream(a).map(entry -> entry / norm).toArray();
  }

  private static double norm(double[] a) {
    return Math.sqrt(dot(a, a));
  }

  private static double dot(double[] a, double[] b) {
    return IntStream.range(0, SIZE).mapToDouble(e -> a[e] * b[e]).sum();
  }
}
