package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.LevenbergMarquardt.Trial;
import dev.trisync.internal.backend.FlatBundle;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.Offload;
import dev.trisync.internal.sfm.lens.FlatLens;
import dev.trisync.internal.sfm.scene.Tracks;
import java.util.List;
import java.util.Optional;

/** The step on a GPU, which it holds until it is closed. */
final class GpuBundle implements BundleWorkspace {
  private final BundleArrays arrays;
  private final Offload.Lease lease;
  private final FlatBundle.Resident resident;

  private GpuBundle(BundleArrays arrays, FlatBundle flat, Offload.Lease lease) {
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
        .lease(stages -> stages.bytesFor(flat))
        .map(lease -> new GpuBundle(arrays, flat, lease));
  }

  /** A bundle with lines stays on the host. */
  static boolean serves(Bundle bundle, Objective objective) {
    Tracks tracks = bundle.tracks();
    return tracks.count() > 0
        && tracks.pointCount() == tracks.count()
        && objective.lenses().stream().allMatch(FlatLens::differentiates);
  }

  @Override
  public double linearize() {
    return resident.linearize();
  }

  @Override
  public Trial tryStep(double damping) {
    return resident.tryStep(damping);
  }

  @Override
  public double refit(Trial step) {
    return resident.refit(step);
  }

  @Override
  public void accept() {
    resident.accept();
  }

  @Override
  public Bundle bundle() {
    return arrays.read(resident.state());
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
