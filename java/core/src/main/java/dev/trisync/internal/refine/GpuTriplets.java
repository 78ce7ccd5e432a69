package dev.trisync.internal.refine;

import dev.trisync.internal.FlatArrays;
import dev.trisync.internal.Groups;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.EquationLayout;
import dev.trisync.internal.backend.FlatTriplets;
import dev.trisync.internal.backend.SolvedStep;
import dev.trisync.internal.check.StepCheck;
import dev.trisync.internal.geometry.FlatPoses;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.job.DeviceMismatch;
import dev.trisync.internal.job.Offload;
import dev.trisync.internal.pattern.BlockPattern;
import dev.trisync.internal.pattern.Unknowns;
import dev.trisync.internal.solver.NormalEquations;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The triplets of a {@link TripletProblem} on a GPU, which it holds until it is closed. */
final class GpuTriplets implements AutoCloseable {
  private static final int TERMS = 6;

  private static final int CHECKED_SQUARES = 16;

  private final List<TripletConstraint> triplets;
  private final Offload.Lease lease;
  private final FlatTriplets.Resident resident;

  private final double negligibleGain;
  private boolean checked;

  private GpuTriplets(List<TripletConstraint> triplets, FlatTriplets flat, Offload.Lease lease) {
    this.triplets = triplets;
    this.lease = lease;
    negligibleGain = flat.layout().unknowns().negligibleGain();
    resident = lease.open(stages -> stages.open(flat));
  }

  /** Null if no GPU could hold them. */
  static @Nullable GpuTriplets open(
      List<TripletConstraint> triplets,
      BlockPattern pattern,
      Unknowns unknowns,
      Offload offload,
      Workers workers) {
    int[] owners = IntStream.range(0, TERMS * triplets.size()).map(term -> term / TERMS).toArray();
    int[] cameras = triplets.stream().flatMapToInt(one -> Arrays.stream(one.cameras())).toArray();
    FlatTriplets flat =
        new FlatTriplets(
            new EquationLayout(Groups.of(triplets.size(), owners), 3, cameras, pattern, unknowns),
            FlatPoses.of(triplets.stream().flatMap(TripletConstraint::measured).toList()),
            triplets.stream().flatMapToDouble(TripletConstraint::root).toArray(),
            triplets.get(0).eitherSign());
    return offload
        .lease(stages -> stages.bytesFor(flat, workers))
        .map(lease -> new GpuTriplets(triplets, flat, lease))
        .orElse(null);
  }

  double[] squares(List<Pose> poses) {
    double[] squares = resident.squares(FlatPoses.of(poses));
    double[] residuals = new double[TripletConstraint.ROWS];
    for (int at = 0; at < squares.length; at += 1 + squares.length / CHECKED_SQUARES) {
      triplets.get(at).evaluate(poses, residuals, null);
      double own = FlatArrays.dot(residuals, residuals);
      DeviceMismatch.unless(
          !Double.isFinite(own) || Math.abs(squares[at] - own) <= 1e-4 * own + 1e-8,
          "the residuals of the triplets");
    }
    return squares;
  }

  double @Nullable [] step(List<Pose> poses, double lossScale, double damping) {
    SolvedStep step = resident.step(FlatPoses.of(poses), lossScale, damping);
    boolean solved = Arrays.stream(step.unknowns()).allMatch(Double::isFinite);
    StepCheck.requireSolvable(solved, damping);
    if (solved && !checked) {
      check(step, poses, lossScale, damping);
      checked = true;
    }
    return solved ? step.unknowns() : null;
  }

  private void check(SolvedStep step, List<Pose> poses, double lossScale, double damping) {
    int[] cameras = StepCheck.sample(poses.size()).toArray();
    List<TripletConstraint> near =
        triplets.stream()
            .filter(
                one ->
                    Arrays.stream(one.cameras())
                        .anyMatch(camera -> Arrays.binarySearch(cameras, camera) >= 0))
            .toList();
    NormalEquations equations =
        new NormalEquations(
            BlockPattern.of(poses.size(), near.stream().map(TripletConstraint::cameras).toList()));
    double[] residuals = new double[TripletConstraint.ROWS];
    double[] weights = new double[residuals.length];
    double[] jacobian = new double[residuals.length * TripletConstraint.WIDTH];
    for (TripletConstraint triplet : near) {
      triplet.evaluate(poses, residuals, jacobian);
      Arrays.fill(weights, 1 / (lossScale + FlatArrays.dot(residuals, residuals)));
      equations.addSquares(triplet.cameras(), jacobian, residuals, weights);
    }
    StepCheck.require(equations, cameras, damping, step.unknowns(), step, negligibleGain);
  }

  List<double[]> samples(int count) {
    return resident.samples(count);
  }

  @Override
  public void close() {
    resident.close();
    lease.close();
  }
}
