package dev.trisync.internal.sync;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.ProjectiveCameras;
import dev.trisync.internal.geometry.Svd;
import dev.trisync.internal.geometry.Trifocal;
import java.util.Arrays;
import java.util.List;
import org.ejml.data.DMatrixRMaj;
import org.ejml.simple.SimpleMatrix;

/**
 * Calibrated cameras from projective ones, with no ground truth. The images are calibrated, so the
 * dual absolute quadric Q satisfies {@code P Q P^T ~ I} for every camera, which is linear in Q.
 */
public final class MetricUpgrade {
  private static final int REWEIGHTINGS = 4;
  private static final int MOST_SIGN_VOTES = 5000;

  private MetricUpgrade() {}

  /** The poses of stacked cameras, up to a similarity and the mirror. Degenerate ones give NaN. */
  public static List<Pose> poses(double[] stack) {
    List<double[]> cameras = ProjectiveCameras.conditioned(stack);
    double[] weights = new double[cameras.size()];
    Arrays.fill(weights, 1);
    SimpleMatrix rows = equations(cameras);
    double[] quadric = solve(rows, weights);
    for (int round = 0; round < REWEIGHTINGS; round++) {
      double[] residuals = rows.mult(new SimpleMatrix(quadric)).getDDRM().data;
      double[] squares = new double[weights.length];
      for (int row = 0; row < residuals.length; row++) {
        squares[row / 6] += residuals[row] * residuals[row];
      }
      double scale = 4 * Quantiles.median(squares) + 1e-30;
      Arrays.setAll(weights, camera -> 1 / (1 + squares[camera] / scale));
      quadric = solve(rows, weights);
    }
    double[] frame = metricFrame(quadric);
    return cameras.stream()
        .map(camera -> Pose.nearest(ProjectiveCameras.times(camera, frame)))
        .toList();
  }

  /** For each camera, six rows: the traceless part of {@code P Q P^T}, in Q's ten entries. */
  private static SimpleMatrix equations(List<double[]> cameras) {
    SimpleMatrix rows = new SimpleMatrix(6 * cameras.size(), 10);
    for (int camera = 0; camera < cameras.size(); camera++) {
      for (int s = 0, unknown = 0; s < 4; s++) {
        for (int t = s; t < 4; t++, unknown++) {
          Mat3 half =
              Mat3.outer(
                  ProjectiveCameras.column(cameras.get(camera), s),
                  ProjectiveCameras.column(cameras.get(camera), t));
          Mat3 term = s == t ? half : half.plus(half.transpose());
          for (int axis = 0; axis < 3; axis++) {
            rows.set(6 * camera + axis, unknown, term.get(axis, axis) - term.trace() / 3);
            rows.set(6 * camera + 3 + axis, unknown, Math.sqrt(2) * term.get(axis, (axis + 1) % 3));
          }
        }
      }
    }
    return rows;
  }

  private static double[] solve(SimpleMatrix rows, double[] weights) {
    DMatrixRMaj weighted = rows.getDDRM().copy();
    Arrays.setAll(weighted.data, at -> weighted.data[at] * weights[at / 60]);
    return Svd.of(weighted).lastRightVector();
  }

  /** The H with {@code Q = H diag(1, 1, 1, 0) H^T}, up to sign. */
  private static double[] metricFrame(double[] entries) {
    DMatrixRMaj quadric = new DMatrixRMaj(4, 4);
    for (int s = 0, unknown = 0; s < 4; s++) {
      for (int t = s; t < 4; t++, unknown++) {
        quadric.set(s, t, entries[unknown]);
        quadric.set(t, s, entries[unknown]);
      }
    }
    Svd svd = Svd.of(quadric);
    double[] frame = svd.u().data;
    Arrays.setAll(frame, at -> frame[at] * Math.sqrt(svd.values()[at % 4 == 3 ? 0 : at % 4]));
    return frame;
  }

  /**
   * The poses, or their mirror {@code c -> -c}, which negates every block: whichever agrees in sign
   * with most measured blocks. If the signs are as mixed as chance would make them, the side on
   * which the cameras look toward one another.
   */
  public static List<Pose> unmirrored(List<Pose> poses, BlockTensor blocks) {
    long stride = 1 + blocks.blockCount() / MOST_SIGN_VOTES;
    double[] measured = new double[Trifocal.SIZE];
    double lead = 0;
    double votes = 0;
    double convergence = 0;
    long place = 0;
    for (int i = 0; i < poses.size(); place -= blocks.slabSize(i++)) {
      for (; place < blocks.slabSize(i); place += stride) {
        Pose first = poses.get(i);
        Pose second = poses.get(blocks.second(i, (int) place));
        double[] block = Trifocal.block(first, second, poses.get(blocks.third(i, (int) place)));
        blocks.read(i, (int) place, measured);
        double cosine = Trifocal.dot(measured, block) / Math.sqrt(Trifocal.dot(block, block));
        if (Math.abs(cosine) > 0.5) {
          lead += Math.signum(cosine);
          votes++;
          convergence +=
              second
                  .rotation()
                  .row(2)
                  .minus(first.rotation().row(2))
                  .dot(first.centre().minus(second.centre()));
        }
      }
    }
    boolean decided = Math.abs(lead) > Math.min(3 * Math.sqrt(votes), votes / 5);
    return (decided ? lead : convergence) < 0
        ? poses.stream().map(pose -> pose.scaled(-1)).toList()
        : poses;
  }
}
