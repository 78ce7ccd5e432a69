package dev.trisync.internal.cuda;

import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.blocks.BlockTensor;
import java.util.Optional;
import java.util.function.Function;
import jcuda.jcusolver.cusolverDnHandle;
import org.jspecify.annotations.Nullable;

/** All that a plan takes on a device. It is laid out the same way to count and to allocate. */
record WorkspaceMemory(
    Regions regions,
    Gaussians gaussians,
    Factorizer factorizer,
    GridSums twoSums,
    Optional<DenseTensor> dense,
    Optional<StreamingPass> streaming) {

  /**
   * Takes the memory.
   *
   * @param solver null if the memory is only counted, or nothing is factored
   * @param resident gives the blocks to stream
   */
  static WorkspaceMemory of(
      MemoryPlan plan,
      Allocator memory,
      @Nullable cusolverDnHandle solver,
      Function<BlockTensor, DeviceBlocks> resident) {
    Regions regions = new Regions(plan, memory);
    long longest = plan.regions().stream().mapToLong(MemoryPlan.Region::length).max().orElse(0);
    return new WorkspaceMemory(
        regions,
        new Gaussians(regions, memory),
        new Factorizer(plan.factorable(), regions, memory, solver),
        new GridSums(memory, 2, Kernel.blocksFor(longest), 0),
        plan.scattered().map(blocks -> new DenseTensor(blocks, plan.precision(), regions, memory)),
        plan.streamed().map(blocks -> new StreamingPass(resident.apply(blocks), regions, memory)));
  }
}
