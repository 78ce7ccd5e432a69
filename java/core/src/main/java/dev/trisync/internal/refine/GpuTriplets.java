package dev.trisync.internal.refine;

import dev.trisync.internal.Groups;
import dev.trisync.internal.backend.EquationLayout;
import dev.trisync.internal.backend.FlatTriplets;
import dev.trisync.internal.geometry.FlatPoses;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.job.Offload;
import dev.trisync.internal.solver.BlockPattern;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The triplets of a {@link TripletProblem} on a GPU, which it holds until it is closed. */
final class GpuTriplets implements AutoCloseable {
  private static final int TERMS = 6;

  private final Offload.Lease lease;
  private final FlatTriplets.Resident resident;

  private GpuTriplets(FlatTriplets flat, Offload.Lease lease) {
    this.lease = lease;
    resident = lease.open(stages -> stages.open(flat));
  }

  /** Null if no GPU could hold them. */
  static @Nullable GpuTriplets open(
      List<TripletConstraint> triplets, BlockPattern pattern, Offload offload) {
    int[] owners = IntStream.range(0, TERMS * triplets.size()).map(term -> term / TERMS).toArray();
    int[] cameras = triplets.stream().flatMapToInt(one -> Arrays.stream(one.cameras())).toArray();
    FlatTriplets flat =
        new FlatTriplets(
            new EquationLayout(Groups.of(triplets.size(), owners), 3, cameras, pattern.rows()),
            FlatPoses.of(triplets.stream().flatMap(TripletConstraint::measured).toList()),
            triplets.stream().flatMapToDouble(TripletConstraint::root).toArray(),
            triplets.get(0).eitherSign());
    return offload
        .lease(stages -> stages.bytesFor(flat))
        .map(lease -> new GpuTriplets(flat, lease))
        .orElse(null);
  }

  double[] squares(List<Pose> poses) {
    return resident.squares(FlatPoses.of(poses));
  }

  double @Nullable [] step(List<Pose> poses, double lossScale, double damping) {
    double[] step = resident.step(FlatPoses.of(poses), lossScale, damping);
    return Arrays.stream(step).allMatch(Double::isFinite) ? step : null;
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
