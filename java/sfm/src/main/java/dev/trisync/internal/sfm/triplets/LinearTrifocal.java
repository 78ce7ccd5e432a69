package dev.trisync.internal.sfm.triplets;

import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Svd;
import dev.trisync.internal.geometry.Trifocal;
import dev.trisync.internal.geometry.TrifocalPoses;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.bundle.Rig;
import dev.trisync.internal.sfm.bundle.Track;
import dev.trisync.internal.sfm.pairs.Conditioning;
import dev.trisync.internal.sfm.pairs.NullVector;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * The normalized linear estimate of a trifocal tensor (Hartley and Zisserman, algorithm 16.1).
 * Every equation is {@code x_w l_q m_r T[w, q, r] = 0}, for a point x in the first image and lines
 * l and m through its matches. A point gives four, and a line two, one for each end.
 */
public final class LinearTrifocal {
  static final int LEAST_LINES = 13;
  private static final int LEAST_EQUATIONS = 2 * LEAST_LINES;

  private final ThreeViews views;
  private final Mat3[] conditioning = new Mat3[3];

  LinearTrifocal(ThreeViews views) {
    this.views = views;
    for (int slot = 0; slot < 3; slot++) {
      List<Vec3> rays = new ArrayList<>();
      for (Track track : views.tracks()) {
        rays.add(views.ray(track, slot, 0));
        rays.add(views.ray(track, slot, track.isLine() ? 1 : 0));
      }
      conditioning[slot] = Conditioning.of(rays);
    }
  }

  /** The tensor of all the tracks, at any scale and sign. */
  public static Attempt<double[]> tensor(ThreeViews views) {
    return tensor(views, true);
  }

  private static Attempt<double[]> tensor(ThreeViews views, boolean strict) {
    if (4 * views.points().size() + 2 * views.lines().size() < LEAST_EQUATIONS) {
      return Attempt.failed("had too few shared features (a tensor takes 7 points or 13 lines)");
    }
    LinearTrifocal linear = new LinearTrifocal(views);
    NullVector equations = new NullVector(Trifocal.SIZE);
    views.tracks().forEach(track -> linear.equations(track).forEach(equations::add));
    Svd solved = equations.solve();
    if (strict && !NullVector.isUnique(solved)) {
      return Attempt.failed(
          "had features that fit many tensors (parallel or concurrent lines, or a single plane)");
    }
    double[] tensor = solved.lastRightVector();
    Trifocal.changeImages(
        tensor,
        linear.conditioning[0].inverse(),
        linear.conditioning[1].inverse(),
        linear.conditioning[2].inverse());
    return Attempt.of(tensor);
  }

  /** The calibrated cameras of the tensor, on the side where the features lie in front. */
  public static Attempt<Rig> poses(ThreeViews views) {
    return poses(views, true);
  }

  /** As {@link #poses}, even from a doubtful tensor: for an adjustment that will be judged. */
  static Attempt<Rig> start(ThreeViews views) {
    return poses(views, false);
  }

  private static Attempt<Rig> poses(ThreeViews views, boolean strict) {
    return tensor(views, strict)
        .then(
            tensor -> {
              TrifocalPoses.Calibrated poses = TrifocalPoses.calibrated(tensor);
              double size =
                  Math.hypot(poses.second().centre().norm(), poses.third().centre().norm());
              Rig rig = views.rig(poses.second().scaled(1 / size), poses.third().scaled(1 / size));
              int lead =
                  views.tracks().stream()
                      .mapToInt(track -> rig.inFront(rig.triangulate(track), track) ? 1 : -1)
                      .sum();
              return Double.isNaN(poses.misfit())
                  ? Attempt.failed("had a tensor of no calibrated cameras")
                  : Attempt.of(
                      lead >= 0
                          ? rig
                          : rig.withPoses(
                              rig.poses().stream().map(pose -> pose.scaled(-1)).toList()));
            });
  }

  /** A track's equations, in conditioned coordinates. */
  List<double[]> equations(Track track) {
    List<double[]> equations = new ArrayList<>();
    for (int end = 0; end < (track.isLine() ? 2 : 1); end++) {
      Vec3 point = point(track, 0, end);
      for (Vec3 second : lines(track, 1)) {
        for (Vec3 third : lines(track, 2)) {
          double[] equation = new double[Trifocal.SIZE];
          Arrays.setAll(
              equation, at -> point.get(at / 9) * second.get(at / 3 % 3) * third.get(at % 3));
          equations.add(equation);
        }
      }
    }
    return equations;
  }

  private Vec3 point(Track track, int slot, int end) {
    return conditioning[slot].times(views.ray(track, slot, end));
  }

  /** The segment's own line, or the vertical and the horizontal through the point. */
  private List<Vec3> lines(Track track, int slot) {
    Vec3 point = point(track, slot, 0);
    return track.isLine()
        ? List.of(point.cross(point(track, slot, 1)).unit())
        : List.of(new Vec3(1, 0, -point.x()), new Vec3(0, 1, -point.y()));
  }
}
