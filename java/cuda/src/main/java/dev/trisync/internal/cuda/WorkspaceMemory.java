package dev.trisync.internal.cuda;

import dev.trisync.internal.backend.MemoryPlan;
import java.util.Optional;
import jcuda.jcusolver.cusolverDnHandle;
import org.jspecify.annotations.Nullable;

/** All that a plan takes on a device. It is laid out the same way to count and to allocate. */
record WorkspaceMemory(
    Regions regions,
    Gaussians gaussians,
    Factorizer factorizer,
    GridSums tylerSums,
    Optional<DenseTensor> dense,
    Optional<StreamingPass> streaming) {

  /**
   * Takes the memory, and writes nothing to it.
   *
   * @param solver null if the memory is only counted
   */
  static WorkspaceMemory of(MemoryPlan plan, Allocator memory, @Nullable cusolverDnHandle solver) {
    Regions regions = new Regions(plan, memory);
    long longest = plan.regions().stream().mapToLong(MemoryPlan.Region::length).max().orElse(0);
    return new WorkspaceMemory(
        regions,
        new Gaussians(regions, memory),
        new Factorizer(plan.factorable(), regions, memory, solver),
        new GridSums(memory, 2, Kernel.blocksFor(longest), 0),
        plan.scattered().map(blocks -> new DenseTensor(blocks, plan.precision(), regions, memory)),
        plan.streamed()
            .map(blocks -> new StreamingPass(blocks, plan.precision(), regions, memory)));
  }
}
