package dev.trisync.internal.sfm.triplets;

import static dev.trisync.internal.sfm.triplets.ThreeViewEquations.SIZE;

import dev.trisync.internal.FlatArrays;
import dev.trisync.internal.LevenbergMarquardt;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.geometry.Cholesky;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.lanes.LaneKernels;
import java.util.List;

/** Levenberg-Marquardt on three views of points: twelve unknowns, nothing sparse. One thread's. */
public final class ThreeViewSolver implements LevenbergMarquardt.Problem {
  private static final int MOST_STEPS = 16;
  private static final double TOLERANCE = 0.005;

  private final ThreeViewEquations equations;
  private List<Pose> poses = List.of();
  private List<Pose> trial = List.of();
  private double gate;
  private double scale;
  private double cost;

  /** Whether the equations' residuals are the present poses'. */
  private boolean measured;

  public ThreeViewSolver(LaneKernels kernels, int mostPoints) {
    equations = new ThreeViewEquations(kernels, mostPoints);
  }

  /**
   * Fits from a start. The loss scale is the median error, but not under the gate, so it tightens
   * as the fit improves.
   */
  public TripletFit fit(ThreeViews views, List<Pose> start, double gate) {
    begin(views, start, gate);
    LevenbergMarquardt.minimize(this, MOST_STEPS, TOLERANCE);
    return result();
  }

  /** What {@link #fit} would say of poses that it had found. */
  TripletFit at(ThreeViews views, List<Pose> found, double gate) {
    begin(views, found, gate);
    linearize();
    return result();
  }

  private TripletFit result() {
    if (!measured) {
      measure(poses);
    }
    double[] information = equations.normal.clone();
    for (int at = 0; at < information.length; at++) {
      information[at] = information[Math.max(at, at % SIZE * SIZE + at / SIZE)];
    }
    return new TripletFit(poses, equations.errors(), equations.inFront(), information);
  }

  private void begin(ThreeViews views, List<Pose> start, double gate) {
    equations.load(views);
    this.gate = gate;
    scale = Double.POSITIVE_INFINITY;
    poses = start;
    measure(start);
  }

  private void measure(List<Pose> views) {
    equations.measure(views.get(1), views.get(2));
    measured = true;
  }

  @Override
  public double linearize() {
    if (scale > gate) {
      double typical = Quantiles.median(equations.errors());
      scale = typical > gate && typical < Double.POSITIVE_INFINITY ? typical : gate;
    }
    equations.sum(scale);
    cost = equations.cost(scale);
    return cost;
  }

  /** A step that promises little is not worth measuring. */
  @Override
  public LevenbergMarquardt.Trial tryStep(double damping) {
    double[] step = step(poses.get(1), poses.get(2), damping);
    // The equations count each square twice, as the cost does not.
    double gain = FlatArrays.dot(step, equations.gradient) / -2;
    if (!(gain > TOLERANCE * cost)) {
      return new LevenbergMarquardt.Trial(Double.NaN, 0, 0);
    }
    trial =
        List.of(
            Pose.IDENTITY,
            poses.get(1).moved(Vec3.of(step, 0), Vec3.of(step, 3)),
            poses.get(2).moved(Vec3.of(step, 6), Vec3.of(step, 9)));
    measure(trial);
    measured = false;
    return new LevenbergMarquardt.Trial(equations.cost(scale), gain, gain);
  }

  @Override
  public void accept() {
    poses = trial;
    measured = true;
  }

  /** The damped step that keeps the triplet's size; zero if there is none. */
  private double[] step(Pose second, Pose third, double damping) {
    double[] matrix = equations.normal.clone();
    double[] growth = new double[SIZE];
    second.centre().copyTo(growth, 3);
    third.centre().copyTo(growth, 9);
    double stiffness =
        (matrix[3 * (SIZE + 1)] + matrix[10 * (SIZE + 1)]) / FlatArrays.dot(growth, growth);
    double[] step = new double[SIZE];
    for (int row = 0; row < SIZE; row++) {
      matrix[(SIZE + 1) * row] *= 1 + damping;
      step[row] = -equations.gradient[row];
      for (int column = 0; column <= row; column++) {
        matrix[SIZE * row + column] += stiffness * growth[row] * growth[column];
      }
    }
    if (!Cholesky.factor(matrix, SIZE)) {
      return new double[SIZE];
    }
    Cholesky.solve(matrix, SIZE, step, 0);
    return step;
  }
}
