package dev.trisync.internal.cuda;

import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.backend.GpuStages;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Workspace;
import java.util.List;
import java.util.Optional;

/** A GPU under {@link Tuning#TESTS}, which stays its owner's to close. */
record CardUnderTest(CudaBackend card, Kernel.Loaded kernels, String identity)
    implements Backend, Backend.Probation {
  @Override
  public Backend backend() {
    return this;
  }

  @Override
  public List<String> untriedKernels() {
    return kernels.untried();
  }

  @Override
  public int kernelCount() {
    return kernels.count();
  }

  @Override
  public String name() {
    return card.name();
  }

  @Override
  public String description() {
    return card.description();
  }

  @Override
  public long capacityBytes() {
    return card.capacityBytes();
  }

  @Override
  public long bytesFor(MemoryPlan plan) {
    return card.bytesFor(plan);
  }

  @Override
  public Workspace open(MemoryPlan plan, Workers workers) {
    return card.open(plan, workers);
  }

  @Override
  public Optional<String> whyNoLibraries() {
    return card.whyNoLibraries();
  }

  @Override
  public Optional<GpuStages> stages() {
    return Optional.of(card.stages(Tuning.TESTS));
  }

  @Override
  public void close() {}
}
