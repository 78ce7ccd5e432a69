package dev.trisync.internal.sfm.bundle;

import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.internal.geometry.Cholesky;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.solver.BlockPattern;
import dev.trisync.internal.solver.NormalEquations;
import java.util.List;

/** The normal equations of one camera's pose, with the landmarks held. */
public final class PoseFit {
  private static final int[] ONLY = {0};
  private static final BlockPattern PATTERN = BlockPattern.of(1, List.of(ONLY));

  private final Pose pose;
  private final Optics lens;
  private final Sighting sighting = new Sighting();
  private final NormalEquations equations = new NormalEquations(PATTERN);

  public PoseFit(Pose pose, Optics lens) {
    this.pose = pose;
    this.lens = lens;
  }

  /** The reprojection error of a sighting in pixels; infinite if the camera cannot have had it. */
  public double error(Landmark landmark, float[] pixels, int at) {
    return landmark.observe(pose, lens, pixels, at, sighting, false)
        ? Math.sqrt(sighting.squaredError())
        : Double.POSITIVE_INFINITY;
  }

  /** Adds a sighting, which fades if its error is beyond {@code scale} pixels. */
  public void add(Landmark landmark, float[] pixels, int at, double scale) {
    if (landmark.observe(pose, lens, pixels, at, sighting, true)) {
      double weight = Math.pow(1 + sighting.squaredError() / (scale * scale), -2);
      equations.addSquares(
          ONLY, sighting.byPose, sighting.residuals, new double[] {weight, weight});
    }
  }

  /** The pose after a Gauss-Newton step. */
  public Pose improved() {
    double[] factor = equations.matrix.clone();
    double[] step = equations.rightSide.clone();
    if (!Cholesky.factor(factor, BLOCK)) {
      return pose;
    }
    Cholesky.solve(factor, BLOCK, step, 0);
    return pose.moved(Vec3.of(step, 0), Vec3.of(step, 3));
  }

  /** The standard deviation of the centre for errors of one pixel, whatever the rotation. */
  public double deviation() {
    double[] factor = equations.matrix.clone();
    if (!Cholesky.factor(factor, BLOCK)) {
      return Double.POSITIVE_INFINITY;
    }
    double variance = 0;
    for (int axis = 3; axis < BLOCK; axis++) {
      double[] column = new double[BLOCK];
      column[axis] = 1;
      Cholesky.solve(factor, BLOCK, column, 0);
      variance += column[axis];
    }
    return Math.sqrt(variance);
  }
}
