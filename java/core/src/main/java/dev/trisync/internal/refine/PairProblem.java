package dev.trisync.internal.refine;

import dev.trisync.internal.Loss;
import dev.trisync.internal.Quantiles;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.PairPose;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.Quaternion;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.pattern.BlockPattern;
import dev.trisync.internal.solver.ConjugateGradients;
import dev.trisync.internal.solver.LinearSolver;
import dev.trisync.internal.solver.NormalEquations;
import dev.trisync.internal.verdict.Uncertainty;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The fit to pair poses. A pair has two residuals, both in the world's frame and each with a scale
 * of its own: its rotation, and its direction as the mean of how its two cameras see it.
 */
final class PairProblem extends PoseProblem {
  /** A pair's quaternion, its direction from camera a, and its support. */
  private static final int MEASURED = 8;

  /** About what conjugate gradients take without a coarse space. */
  private static final int ITERATIONS = 250;

  private final int cameraCount;
  private final int count;
  private final Workers workers;
  private final double[] measured;
  private final PairEquations equations;
  private final ConjugateGradients gradients;

  /** The equations in full and their solver, where they are worth factoring. */
  private final @Nullable NormalEquations stored;

  private final LinearSolver solver;
  private final double[] rotationErrors;
  private final double[] directionErrors;
  private List<Pose> evaluated = List.of();
  private double rotationScale;
  private double directionScale;

  /**
   * A fit that only polishes has no low-frequency modes left, and so no use for a factorization.
   */
  PairProblem(Measurements measurements, boolean polishes, Workers workers) {
    this.workers = workers;
    List<PairPose> pairs = measurements.pairs();
    cameraCount = measurements.cameraCount();
    count = pairs.size();
    measured = new double[MEASURED * count];
    int[] ends = new int[2 * count];
    workers.forEachInChunks(
        count,
        at -> {
          PairPose pair = pairs.get(at);
          ends[2 * at] = pair.a();
          ends[2 * at + 1] = pair.b();
          System.arraycopy(
              Rotations.toQuaternion(pair.pose().rotation()), 0, measured, MEASURED * at, 4);
          pair.pose().centre().copyTo(measured, MEASURED * at + 4);
          measured[MEASURED * at + 7] = pair.support();
        });
    equations = new PairEquations(cameraCount, ends, workers);
    rotationErrors = new double[count];
    directionErrors = new double[count];
    gradients = new ConjugateGradients(cameraCount, workers);
    BlockPattern pattern = polishes ? null : equations.pattern();
    LinearSolver factoring =
        pattern == null
            ? null
            : LinearSolver.factoring(
                pattern, ITERATIONS * LinearSolver.iterationWork(pattern), workers);
    stored = pattern == null || factoring == null ? null : new NormalEquations(pattern);
    solver = factoring == null ? gradients : factoring;
  }

  @SuppressWarnings("ReferenceEquality") // The same list is asked about several times in a row.
  private void evaluate(List<Pose> poses) {
    if (poses != evaluated) {
      evaluated = poses;
      Quaternion[] rotations =
          poses.stream()
              .map(pose -> Quaternion.of(Rotations.toQuaternion(pose.rotation()), 0))
              .toArray(Quaternion[]::new);
      Vec3[] centres = Poses.centres(poses).toArray(Vec3[]::new);
      workers.forEachInChunks(count, pair -> evaluate(pair, rotations, centres));
    }
  }

  private void evaluate(int pair, Quaternion[] rotations, Vec3[] centres) {
    int a = equations.camera(2 * pair);
    int b = equations.camera(2 * pair + 1);
    Quaternion error =
        rotations[a].inverseTimes(
            Quaternion.of(measured, MEASURED * pair).inverseTimes(rotations[b]));
    Vec3 seenByA = rotations[a].inverseTimes(Vec3.of(measured, MEASURED * pair + 4));
    Vec3 side = centres[b].minus(centres[a]);
    double inverseLength = seenByA.dot(seenByA) > 0 && side.dot(side) > 0 ? 1 / side.norm() : 0;
    Vec3 direction = side.times(inverseLength);
    Vec3 rotation = error.chord();
    Vec3 swing = direction.minus(seenByA.plus(error.inverseTimes(seenByA)).times(0.5));
    equations.set(pair, direction, inverseLength, rotation, swing);
    rotationErrors[pair] = rotation.dot(rotation);
    directionErrors[pair] = swing.dot(swing);
  }

  @Override
  double rescale(List<Pose> poses) {
    evaluate(poses);
    List<Double> medians =
        workers.map(2, part -> Quantiles.median(part == 0 ? rotationErrors : directionErrors));
    rotationScale = LOSS_SCALE * medians.get(0) + LEAST_SCALE;
    directionScale = LOSS_SCALE * medians.get(1) + LEAST_SCALE;
    return rotationScale * directionScale;
  }

  /** A pair's squared residual, in units of the loss's scales. */
  private double error(int pair) {
    return rotationErrors[pair] / rotationScale + directionErrors[pair] / directionScale;
  }

  @Override
  public double cost(List<Pose> poses) {
    evaluate(poses);
    return workers.sumRanges(
        count,
        (from, to) -> {
          double sum = 0;
          for (int pair = from; pair < to; pair++) {
            sum += measured[MEASURED * pair + 7] * Math.log(1 + error(pair));
          }
          return sum;
        });
  }

  @Override
  double @Nullable [] solve(List<Pose> poses, double damping) {
    evaluate(poses);
    workers.forEachInChunks(
        count,
        pair -> {
          double weight = measured[MEASURED * pair + 7] * Loss.cauchy(error(pair));
          equations.weigh(pair, weight / rotationScale, weight / directionScale);
        });
    double[] step =
        stored == null
            ? gradients.solve(equations, equations.rightSide(), damping)
            : solver.solve(equations.store(stored), damping);
    // A pose rotates in its own frame.
    for (int camera = 0; step != null && camera < cameraCount; camera++) {
      poses.get(camera).rotation().times(Vec3.of(step, 6 * camera)).copyTo(step, 6 * camera);
    }
    return step;
  }

  @Override
  List<double[]> samples() {
    return solver.samples(Uncertainty.SAMPLES);
  }

  @Override
  double noise() {
    return noise(cameraCount, count, 2, 5);
  }

  @Override
  public void close() {
    solver.close();
  }
}
