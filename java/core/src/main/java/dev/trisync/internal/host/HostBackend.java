package dev.trisync.internal.host;

import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.AllocationCache;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Workspace;
import org.bytedeco.javacpp.Pointer;

/** The host as a device. */
public final class HostBackend implements Backend {
  /** Leaves room for the JVM itself and for the system. */
  private static final double USABLE_SHARE = 0.9;

  private final boolean tuned;
  private final long capacity;
  private final AllocationCache<Pointer> memory =
      new AllocationCache<>(NativeArray::allocate, NativeArray::free);

  private HostBackend(boolean tuned) {
    this.tuned = tuned;
    capacity =
        tuned
            ? (long) (USABLE_SHARE * (double) HostMemory.availableBytes())
            : Runtime.getRuntime().maxMemory();
  }

  /** OpenBLAS, vector instructions and all cores. */
  public static HostBackend cpu() {
    return new HostBackend(true);
  }

  /** Plain scalar Java in double precision, on one core. */
  public static HostBackend reference() {
    return new HostBackend(false);
  }

  @Override
  public String name() {
    return tuned ? "cpu" : "reference";
  }

  @Override
  public String description() {
    return tuned
        ? (OpenBlas.hasFailed() ? "plain Java and " : "OpenBLAS and ") + VectorKernels.description()
        : "plain scalar Java in double precision";
  }

  @Override
  public long capacityBytes() {
    return capacity;
  }

  @Override
  public long bytesFor(MemoryPlan plan) {
    long regions =
        tuned
            ? plan.regionBytes() + Double.BYTES * BlasProducts.partials(plan).size()
            : Double.BYTES * plan.regions().stream().mapToLong(MemoryPlan.Region::length).sum();
    return regions + plan.streamed().map(HostSweep::bytesFor).orElse(0L);
  }

  @Override
  public Workspace open(MemoryPlan plan, Workers workers) {
    return tuned ? new CpuWorkspace(plan, workers, memory) : new ReferenceWorkspace(plan);
  }

  /** The native memory that is allocated, in use or kept for reuse. */
  public long nativeBytes() {
    return memory.liveBytes();
  }

  @Override
  public void close() {
    memory.close();
  }
}
