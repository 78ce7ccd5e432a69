package dev.trisync.internal.sfm.bundle;

import static dev.trisync.internal.solver.NormalEquations.BLOCK;

import dev.trisync.internal.Loss;
import dev.trisync.internal.geometry.Cholesky;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;

/** The normal equations of one image's pose, with the landmarks held. */
public final class PoseFit {
  private final Viewpoint view;
  private final Bundle bundle;
  private final Residual residual = new Residual();
  private final double[] normal = new double[BLOCK * BLOCK];
  private final double[] rightSide = new double[BLOCK];

  public PoseFit(Viewpoint view, Bundle bundle) {
    this.view = view;
    this.bundle = bundle;
  }

  private boolean observe(int track, int feature, Residual.Derivatives wanted) {
    return view.observe(
        bundle.landmarks(),
        Bundle.STRIDE * track,
        bundle.tracks().isLine(track),
        feature,
        wanted,
        residual);
  }

  /**
   * The reprojection error of a feature in pixels; infinite if the camera cannot see its landmark.
   */
  public double error(int track, int feature) {
    return observe(track, feature, Residual.Derivatives.NONE)
        ? Math.sqrt(residual.square())
        : Double.POSITIVE_INFINITY;
  }

  /** Adds an observation, which fades if its error is beyond {@code scale} pixels. */
  public void add(int track, int feature, double scale) {
    if (observe(track, feature, Residual.Derivatives.POSE)) {
      double weight = Loss.gemanMcClure(residual.square() / (scale * scale));
      double[] by = residual.byPose;
      for (int i = 0; i < BLOCK; i++) {
        double upper = by[i] * weight;
        double lower = by[BLOCK + i] * weight;
        rightSide[i] -= upper * residual.x + lower * residual.y;
        for (int j = 0; j <= i; j++) {
          normal[BLOCK * i + j] += upper * by[j] + lower * by[BLOCK + j];
        }
      }
    }
  }

  /** The pose after a Gauss-Newton step. */
  public Pose improved() {
    double[] factor = normal.clone();
    double[] step = rightSide.clone();
    if (!Cholesky.factor(factor, BLOCK)) {
      return view.pose();
    }
    Cholesky.solve(factor, BLOCK, step, 0);
    return view.pose().moved(Vec3.of(step, 0), Vec3.of(step, 3));
  }
}
