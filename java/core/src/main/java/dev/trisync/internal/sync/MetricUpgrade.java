package dev.trisync.internal.sync;

import dev.trisync.internal.Loss;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.NullVector;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.ProjectiveCameras;
import dev.trisync.internal.geometry.Svd;
import dev.trisync.internal.geometry.Trifocal;
import java.util.Arrays;
import java.util.List;
import org.ejml.data.DMatrixRMaj;

/**
 * Calibrated cameras from projective ones, with no ground truth. The images are calibrated, so the
 * dual absolute quadric Q satisfies {@code P Q P^T ~ I} for every camera, which is linear in Q.
 */
public final class MetricUpgrade {
  private static final int UNKNOWNS = 10;
  private static final int ROWS = 6;
  private static final int REWEIGHTINGS = 4;
  private static final int FEW_SIGN_VOTES = 64;
  private static final int MOST_SIGN_VOTES = 5000;

  private MetricUpgrade() {}

  /** The poses of stacked cameras, up to a similarity and the mirror. Degenerate ones give NaN. */
  public static List<Pose> poses(double[] stack) {
    List<double[]> cameras = ProjectiveCameras.conditioned(stack);
    double[] weights = new double[cameras.size()];
    Arrays.fill(weights, 1);
    double[] rows = new double[ROWS * UNKNOWNS * weights.length];
    for (int camera = 0; camera < weights.length; camera++) {
      writeEquations(cameras.get(camera), rows, ROWS * UNKNOWNS * camera);
    }
    for (int round = 0; round < REWEIGHTINGS; round++) {
      double[] squares = squares(rows, gather(rows, weights).least());
      double scale = 4 * Quantiles.median(squares) + 1e-30;
      Arrays.setAll(weights, camera -> Loss.cauchy(squares[camera] / scale));
    }
    // The weights can do with half the digits, but the quadric itself cannot.
    for (int at = 0; at < rows.length; at++) {
      rows[at] *= weights[at / (ROWS * UNKNOWNS)];
    }
    double[] frame =
        metricFrame(Svd.nullVector(DMatrixRMaj.wrap(ROWS * weights.length, UNKNOWNS, rows)));
    return cameras.stream()
        .map(camera -> Pose.nearest(ProjectiveCameras.times(camera, frame)))
        .toList();
  }

  /** A camera's six rows: the traceless part of {@code P Q P^T}, in Q's ten entries. */
  private static void writeEquations(double[] p, double[] rows, int start) {
    for (int s = 0, at = start; s < 4; s++) {
      for (int t = s; t < 4; t++, at++) {
        double twice = s == t ? 1 : 2;
        double third = twice * (p[s] * p[t] + p[4 + s] * p[4 + t] + p[8 + s] * p[8 + t]) / 3;
        for (int axis = 0; axis < 3; axis++) {
          int own = 4 * axis;
          int next = 4 * ((axis + 1) % 3);
          rows[at + UNKNOWNS * axis] = twice * p[own + s] * p[own + t] - third;
          rows[at + UNKNOWNS * (3 + axis)] =
              twice * Math.sqrt(0.5) * (p[own + s] * p[next + t] + p[own + t] * p[next + s]);
        }
      }
    }
  }

  private static NullVector gather(double[] rows, double[] weights) {
    NullVector equations = new NullVector(UNKNOWNS);
    for (int row = 0; row < ROWS * weights.length; row++) {
      equations.add(rows, UNKNOWNS * row, weights[row / ROWS] * weights[row / ROWS]);
    }
    return equations;
  }

  /** Each camera's squared residual under a quadric. */
  private static double[] squares(double[] rows, double[] quadric) {
    double[] squares = new double[rows.length / (ROWS * UNKNOWNS)];
    for (int row = 0; row < ROWS * squares.length; row++) {
      double residual = 0;
      for (int unknown = 0; unknown < UNKNOWNS; unknown++) {
        residual += rows[UNKNOWNS * row + unknown] * quadric[unknown];
      }
      squares[row / ROWS] += residual * residual;
    }
    return squares;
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
    double lead = side(poses, blocks, FEW_SIGN_VOTES, true);
    lead = lead != 0 ? lead : side(poses, blocks, MOST_SIGN_VOTES, false);
    return lead < 0 ? poses.stream().map(pose -> pose.scaled(-1)).toList() : poses;
  }

  /** Negative for the mirror. A poll gives zero unless its lead is far beyond chance. */
  private static double side(List<Pose> poses, BlockTensor blocks, int mostVotes, boolean poll) {
    long stride = 1 + blocks.blockCount() / mostVotes;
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
    if (poll) {
      return Math.abs(lead) > 5 * Math.sqrt(votes) ? lead : 0;
    }
    return Math.abs(lead) > Math.min(3 * Math.sqrt(votes), votes / 5) ? lead : convergence;
  }
}
