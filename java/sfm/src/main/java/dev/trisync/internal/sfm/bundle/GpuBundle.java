package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.LevenbergMarquardt.Trial;
import dev.trisync.internal.backend.FlatBundle;
import dev.trisync.internal.check.StepCheck;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.Offload;
import dev.trisync.internal.sfm.lens.FlatLens;
import dev.trisync.internal.sfm.scene.Tracks;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The step on a GPU, which it holds until it is closed. */
final class GpuBundle implements BundleWorkspace {
  private final BundleArrays arrays;
  private final Offload.Lease lease;
  private final FlatBundle.Resident resident;

  private final BundleCheck check;
  private boolean checked;
  private double cost = Double.NaN;
  private double trialCost = Double.NaN;

  /** The two states, where the host has them already. */
  private @Nullable Bundle present;

  private @Nullable Bundle trial;

  private GpuBundle(BundleArrays arrays, FlatBundle flat, BundleCheck check, Offload.Lease lease) {
    this.check = check;
    present = check.start();
    this.arrays = arrays;
    this.lease = lease;
    resident = lease.open(stages -> stages.open(flat));
  }

  /** Nothing unless the job has a GPU that could hold the bundle. */
  static Optional<BundleWorkspace> open(Bundle start, Objective objective, Job job) {
    if (!job.offload().isOnGpu() || !serves(start, objective)) {
      return Optional.empty();
    }
    BundleArrays arrays = new BundleArrays(start, objective);
    FlatBundle flat = arrays.flatten(job.workers());
    return job.offload()
        .lease(stages -> stages.bytesFor(flat, job.workers()))
        .map(
            lease ->
                new GpuBundle(
                    arrays, flat, new BundleCheck(start, arrays.unknowns, job.workers()), lease));
  }

  /** A bundle with lines or held poses stays on the host. */
  static boolean serves(Bundle bundle, Objective objective) {
    Tracks tracks = bundle.tracks();
    return tracks.count() > 0
        && objective.heldImages().isEmpty()
        && tracks.pointCount() == tracks.count()
        && objective.lenses().stream().allMatch(FlatLens::differentiates);
  }

  @Override
  public double linearize() {
    cost = resident.linearize();
    return cost;
  }

  @Override
  public Trial tryStep(double damping) {
    Trial step = resident.tryStep(damping);
    trial = null;
    trialCost = step.cost();
    StepCheck.requireSolvable(!Double.isNaN(step.cameraGain()), damping);
    if (!checked && !Double.isNaN(step.predictedGain())) {
      FlatBundle.Step last = resident.lastStep();
      trial = arrays.read(last.trial());
      check.firstStep(damping, step, last.solved(), trial);
      checked = true;
    }
    return step;
  }

  @Override
  public double refit(Trial step) {
    trial = null;
    trialCost = resident.refit(step);
    return trialCost;
  }

  @Override
  public void accept() {
    resident.accept();
    present = trial;
    cost = trialCost;
  }

  @Override
  public Bundle bundle() {
    Bundle state = present == null ? arrays.read(resident.state()) : present;
    check.cost(state, cost);
    return state;
  }

  @Override
  public List<double[]> samples(int count) {
    return resident.samples(count);
  }

  @Override
  public void close() {
    resident.close();
    lease.close();
  }
}
