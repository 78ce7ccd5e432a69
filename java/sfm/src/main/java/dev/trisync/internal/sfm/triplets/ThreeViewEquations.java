package dev.trisync.internal.sfm.triplets;

import dev.trisync.internal.CauchyCost;
import dev.trisync.internal.Loss;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.lanes.LaneKernels;
import dev.trisync.internal.lanes.Lanes;
import java.util.Arrays;

/**
 * The normal equations of three views of some points, in the rotations and translations of the
 * second and the third camera. A lane takes a point. One thread's.
 *
 * <p>A point lies on its first ray x at inverse depth p, so the camera at c sees it along {@code x
 * - p c}. Its four residuals r are that direction's pixels from the two other rays. Its own
 * unknowns, p and two pixels across x, are never stored: p is fitted anew each time, and all three
 * are eliminated. With P the residuals' derivatives by them, the point costs {@code r^T M r}, where
 * {@code M = I - P (P^T P + diag(1, 1, 0))^-1 P^T}.
 */
final class ThreeViewEquations {
  static final int SIZE = 12;

  /** The lower triangle. */
  final double[] normal = new double[SIZE * SIZE];

  final double[] gradient = new double[SIZE];

  private final Lanes lanes;

  /** For each view, the rays, and the two directions across them in pixels to a radian. */
  private final double[][][] rays = new double[3][][];

  private final double[][][] across = new double[6][][];

  /** For each residual, its derivatives by its camera's rotation, which hardly change. */
  private final double[][][] byRotation = new double[4][][];

  private final double[][][] byTranslation = new double[4][][];
  private final double[][][] whitened = new double[4][][];
  private final double[][] reduced = new double[4][];
  private final double[][] depths = new double[2][];
  private double[] inverseDepth = {};
  private double[] squares = {};
  private int count;
  private int padded;
  private int loaded;

  ThreeViewEquations(LaneKernels kernels, int mostPoints) {
    lanes = new Lanes(kernels, mostPoints);
  }

  void load(ThreeViews views) {
    count = views.pointCount();
    padded = lanes.start(count);
    for (int slot = 0; slot < 3; slot++) {
      rays[slot] = lanes.vector();
      across[2 * slot] = lanes.vector();
      across[2 * slot + 1] = lanes.vector();
      double scale = slot == 0 ? 1 / views.focal(0) : views.focal(slot);
      for (int lane = 0; lane < padded; lane++) {
        Vec3 ray = views.ray(Math.min(lane, count - 1), slot, 0);
        ray.copyTo(rays[slot], lane);
        ray.across().times(scale).copyTo(across[2 * slot], lane);
        ray.up().times(scale).copyTo(across[2 * slot + 1], lane);
      }
    }
    for (int row = 0; row < 4; row++) {
      byRotation[row] = lanes.cross(rays[1 + row / 2], across[2 + row]);
    }
    loaded = lanes.mark();
  }

  /** Takes each point's residuals under the poses of the second and the third camera. */
  void measure(Pose second, Pose third) {
    lanes.release(loaded);
    double[][][] axes = new double[4][][];
    double[][] offsets = new double[4][];
    double[][] sweeps = new double[4][];
    for (int row = 0; row < 4; row++) {
      Pose pose = row < 2 ? second : third;
      axes[row] = lanes.times(pose.rotation().transpose(), across[2 + row]);
      offsets[row] = lanes.dot(axes[row], rays[0]);
      sweeps[row] = lanes.dot(pose.centre().times(-1), axes[row]);
    }
    double[] retreat =
        lanes.over(lanes.dot(offsets, sweeps), lanes.affine(1, lanes.dot(sweeps, sweeps), 1e-12));
    inverseDepth = lanes.affine(-1, retreat, 0);
    double[][] residuals = new double[4][];
    double[][] byU = new double[4][];
    double[][] byV = new double[4][];
    double[][] byDepth = new double[4][];
    for (int view = 0; view < 2; view++) {
      Pose pose = view == 0 ? second : third;
      double[][] seen = lanes.times(pose.rotation().transpose(), rays[1 + view]);
      depths[view] =
          lanes.minusProduct(
              lanes.dot(seen, rays[0]), inverseDepth, lanes.dot(pose.centre(), seen));
      double[] inverse =
          lanes.inverseRoot(lanes.affine(1, lanes.times(depths[view], depths[view]), 1e-12));
      double[] factor = lanes.times(retreat, inverse);
      for (int row = 2 * view; row < 2 * view + 2; row++) {
        residuals[row] =
            lanes.times(inverse, lanes.plusProduct(offsets[row], inverseDepth, sweeps[row]));
        byU[row] = lanes.times(inverse, lanes.dot(axes[row], across[0]));
        byV[row] = lanes.times(inverse, lanes.dot(axes[row], across[1]));
        byDepth[row] = lanes.times(inverse, sweeps[row]);
        byTranslation[row] = lanes.times(factor, axes[row]);
      }
    }
    eliminate(residuals, byU, byV, byDepth);
  }

  /** Gram-Schmidt on P's columns gives Q with {@code M = I - Q Q^T}. */
  private void eliminate(double[][] residuals, double[][] byU, double[][] byV, double[][] byDepth) {
    double[][] first = normalized(byDepth, 1e-12);
    double[][] u = lanes.minusProduct(byU, lanes.dot(first, byU), first);
    double[][] v = lanes.minusProduct(byV, lanes.dot(first, byV), first);
    double[][] second = normalized(u, 1);
    double[] overlap = lanes.dot(second, v);
    double[] rest =
        lanes.inverseRoot(
            lanes.minusProduct(lanes.affine(1, lanes.dot(v, v), 1), overlap, overlap));
    double[][] third = lanes.times(rest, lanes.minusProduct(v, overlap, second));
    double[][] along = {
      lanes.dot(first, residuals), lanes.dot(second, residuals), lanes.dot(third, residuals)
    };
    for (int row = 0; row < 4; row++) {
      whitened[row] = new double[][] {first[row], second[row], third[row]};
      reduced[row] = lanes.minus(residuals[row], lanes.dot(whitened[row], along));
    }
    squares = lanes.dot(residuals, reduced);
  }

  private double[][] normalized(double[][] column, double extra) {
    return lanes.times(
        lanes.inverseRoot(lanes.affine(1, lanes.dot(column, column), extra)), column);
  }

  /** Half of what a point costs is about the square of its largest reprojection error. */
  private double square(int point) {
    return depths[0][point] > 0 && depths[1][point] > 0
        ? Math.abs(squares[point]) / 2
        : Double.POSITIVE_INFINITY;
  }

  /** The Cauchy cost of what was last measured, at a scale in pixels. */
  double cost(double scale) {
    CauchyCost cost = new CauchyCost(scale);
    for (int point = 0; point < count; point++) {
      cost.add(square(point));
    }
    return cost.sum();
  }

  double[] errors() {
    double[] errors = new double[count];
    for (int point = 0; point < count; point++) {
      errors[point] = Math.sqrt(square(point));
    }
    return errors;
  }

  boolean[] inFront() {
    boolean[] front = new boolean[count];
    for (int point = 0; point < count; point++) {
      front[point] = inverseDepth[point] > 0;
    }
    return front;
  }

  /** Sums the equations of what was last measured, under the weights of that loss. */
  void sum(double scale) {
    int mark = lanes.mark();
    double[] weights = lanes.column();
    for (int lane = 0; lane < padded; lane++) {
      weights[lane] = lane < count ? Loss.cauchy(square(lane) / (scale * scale)) : 0;
    }
    Arrays.fill(normal, 0);
    Arrays.fill(gradient, 0);
    double[][][] metric = new double[4][4][];
    for (int row = 0; row < 4; row++) {
      for (int other = 0; other <= row; other++) {
        metric[row][other] =
            lanes.times(
                weights,
                lanes.affine(-1, lanes.dot(whitened[row], whitened[other]), row == other ? 1 : 0));
        metric[other][row] = metric[row][other];
      }
      addRow(lanes.times(weights, reduced[row]), row, gradient, 0, true);
    }
    for (int unknown = 0; unknown < SIZE; unknown++) {
      int inner = lanes.mark();
      int own = unknown / 6 * 2;
      double[][][] slopes = unknown % 6 < 3 ? byRotation : byTranslation;
      for (int row = 0; row < own + 2; row++) {
        double[] product =
            lanes.products(
                metric[row][own],
                slopes[own][unknown % 3],
                metric[row][own + 1],
                slopes[own + 1][unknown % 3]);
        addRow(product, row, normal, SIZE * unknown, row < own || unknown % 6 >= 3);
      }
      lanes.release(inner);
    }
    lanes.release(mark);
  }

  /** Adds the sum of a column times one residual's derivatives. */
  private void addRow(double[] column, int row, double[] sums, int at, boolean withTranslation) {
    lanes.addSum(column, byRotation[row], sums, at + row / 2 * 6);
    if (withTranslation) {
      lanes.addSum(column, byTranslation[row], sums, at + row / 2 * 6 + 3);
    }
  }
}
