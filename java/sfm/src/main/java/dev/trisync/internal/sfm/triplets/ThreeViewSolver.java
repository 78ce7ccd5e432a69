package dev.trisync.internal.sfm.triplets;

import static dev.trisync.internal.sfm.triplets.ThreeViewEquations.SIZE;

import dev.trisync.internal.FlatArrays;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.geometry.Cholesky;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.lanes.LaneKernels;
import java.util.List;

/** Levenberg-Marquardt on three views of points: twelve unknowns, nothing sparse. One thread's. */
public final class ThreeViewSolver {
  private static final int MOST_STEPS = 16;
  private static final double TOLERANCE = 0.005;
  private static final double FIRST_DAMPING = 1e-8;

  private final ThreeViewEquations equations;

  public ThreeViewSolver(LaneKernels kernels, int mostPoints) {
    equations = new ThreeViewEquations(kernels, mostPoints);
  }

  /**
   * Fits from a start. The loss bends at the median error, but not under the gate, so it tightens
   * as the fit improves.
   */
  public TripletFit fit(ThreeViews views, List<Pose> start, double gate) {
    equations.load(views);
    Pose second = start.get(1);
    Pose third = start.get(2);
    equations.measure(second, third);
    double scale = scale(gate);
    double cost = equations.cost(scale);
    equations.sum(scale);
    double damping = FIRST_DAMPING;
    boolean measured = true;
    for (int attempt = 0; attempt < MOST_STEPS; attempt++) {
      double[] step = step(second, third, damping);
      // The equations count each square twice, as the cost does not.
      if (!(FlatArrays.dot(step, equations.gradient) / -2 > TOLERANCE * cost)) {
        break;
      }
      Pose nextSecond = second.moved(Vec3.of(step, 0), Vec3.of(step, 3));
      Pose nextThird = third.moved(Vec3.of(step, 6), Vec3.of(step, 9));
      equations.measure(nextSecond, nextThird);
      measured = equations.cost(scale) < cost;
      if (measured) {
        second = nextSecond;
        third = nextThird;
        scale = scale > gate ? scale(gate) : gate;
        cost = equations.cost(scale);
        equations.sum(scale);
      }
      damping = measured ? Math.max(FIRST_DAMPING, damping / 10) : 30 * damping;
    }
    if (!measured) {
      equations.measure(second, third);
    }
    double[] information = equations.normal.clone();
    for (int at = 0; at < information.length; at++) {
      information[at] = information[Math.max(at, at % SIZE * SIZE + at / SIZE)];
    }
    return new TripletFit(
        List.of(Pose.IDENTITY, second, third),
        equations.errors(),
        equations.inFront(),
        information);
  }

  private double scale(double gate) {
    double typical = Quantiles.median(equations.errors());
    return typical > gate && typical < Double.POSITIVE_INFINITY ? typical : gate;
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
