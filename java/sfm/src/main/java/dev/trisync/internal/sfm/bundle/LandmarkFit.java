package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.Loss;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.scene.Tracks;
import java.util.Arrays;
import java.util.List;

/**
 * Fits one landmark at a time to some observations, with the cameras held. Observations are named
 * by their index in the tracks. One thread's.
 */
public final class LandmarkFit {
  private static final int RANK = Residual.RANK;

  private final Viewpoint[] views;
  private final Tracks tracks;
  private final Residual residual = new Residual();
  private final LandmarkEquations equations = new LandmarkEquations();
  private final double[] landmark = new double[Bundle.STRIDE];
  private final double[] step = new double[RANK];
  private boolean line;

  public LandmarkFit(Viewpoint[] views, Tracks tracks) {
    this.views = views;
    this.tracks = tracks;
  }

  /** The landmark as it stands. */
  public double[] landmark() {
    return landmark;
  }

  private Viewpoint view(int observation) {
    return views[tracks.images()[observation]];
  }

  /** Starts from the landmark that fits the first observation exactly, and the others best. */
  public void start(boolean isLine, int[] observations, int count) {
    line = isLine;
    if (line) {
      List<Integer> all = Arrays.stream(observations, 0, count).boxed().toList();
      WorldLine.triangulate(
              all.stream().map(at -> view(at).pose().centre()).toList(),
              all.stream().map(at -> end(at, 0)).toList(),
              all.stream().map(at -> end(at, 1)).toList())
          .copyTo(landmark, 0);
      return;
    }
    Vec3 anchor = view(observations[0]).pose().centre();
    Vec3 first = direction(observations[0]);
    double product = 0;
    double square = 0;
    for (int at = 1; at < count; at++) {
      Vec3 other = direction(observations[at]);
      Vec3 baseline = other.cross(anchor.minus(view(observations[at]).pose().centre()));
      product -= baseline.dot(other.cross(first));
      square += baseline.dot(baseline);
    }
    InverseDepth.set(landmark, 0, anchor, first, square > 0 ? product / square : 0);
  }

  private Vec3 direction(int observation) {
    Viewpoint view = view(observation);
    return view.direction(
        view.image().keypoints(), 2 * tracks.features()[observation], residual.pixel);
  }

  private Vec3 end(int observation, int end) {
    Viewpoint view = view(observation);
    return view.direction(
        view.image().segments(), 4 * tracks.features()[observation] + 2 * end, residual.pixel);
  }

  /** Takes one Gauss-Newton step, under a Cauchy loss of {@code scale} pixels. */
  public void improve(int[] observations, int count, double scale) {
    equations.clear();
    for (int at = 0; at < count; at++) {
      if (observe(observations[at], Residual.Derivatives.LANDMARK)) {
        equations.add(residual, Loss.cauchy(residual.square() / (scale * scale)));
      }
    }
    if (equations.solve(step)) {
      Bundle.move(line, landmark, 0, step, Vec3.ZERO, landmark);
    }
  }

  /** Improves some of the tracks' landmarks in place, each by one step on all its observations. */
  void improveAll(double[] landmarks, int from, int to, double scale) {
    int[] all = {};
    for (int track = from; track < to; track++) {
      int count = tracks.length(track);
      all = all.length < count ? new int[2 * count] : all;
      for (int at = 0; at < count; at++) {
        all[at] = tracks.starts()[track] + at;
      }
      line = tracks.isLine(track);
      System.arraycopy(landmarks, Bundle.STRIDE * track, landmark, 0, Bundle.STRIDE);
      improve(all, count, scale);
      System.arraycopy(landmark, 0, landmarks, Bundle.STRIDE * track, Bundle.STRIDE);
    }
  }

  private boolean observe(int observation, Residual.Derivatives wanted) {
    return view(observation)
        .observe(landmark, 0, line, tracks.features()[observation], wanted, residual);
  }

  /** The squared reprojection error of an observation; infinite if it cannot be seen. */
  public double squaredError(int observation) {
    return observe(observation, Residual.Derivatives.NONE)
        ? residual.square()
        : Double.POSITIVE_INFINITY;
  }

  public boolean inFrontOf(int observation) {
    return Bundle.inFront(line, landmark, 0, view(observation), tracks.features()[observation]);
  }
}
