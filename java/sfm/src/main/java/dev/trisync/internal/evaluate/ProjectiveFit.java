package dev.trisync.internal.evaluate;

import static dev.trisync.internal.Failures.checkInput;
import static dev.trisync.internal.FlatArrays.dot;
import static dev.trisync.internal.geometry.ProjectiveCameras.unit;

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

    DMatrixRMaj map =
        DMatrixRMaj.wrap(4, 4, ProjectiveCameras.fitFrame(from, to).lastRightVector());
    CommonOps_DDRM.invert(whitening);
    return mapped(mapped(from, map), whitening);
  }

  /** The sine of the angle between two cameras as vectors. */
  static double sine(double[] a, double[] b) {
    double[] rest = across(unit(a), unit(b));
    return Math.sqrt(dot(rest, rest));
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
}
