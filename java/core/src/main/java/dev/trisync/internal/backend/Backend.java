package dev.trisync.internal.backend;

import dev.trisync.internal.Workers;
import java.util.List;
import java.util.Optional;

/** One device: the host, or a GPU. Safe from any thread. */
public interface Backend extends AutoCloseable {
  /** "cuda", "cpu" or "reference". */
  String name();

  /** One line on the hardware and the libraries. */
  String description();

  /** The bytes that all open workspaces may hold together. */
  long capacityBytes();

  /** The bytes that {@link #open} takes for a plan. */
  long bytesFor(MemoryPlan plan);

  /** Does on all cores what {@link #bytesFor} would first do on one. */
  default void prepare(MemoryPlan plan, Workers workers) {}

  /** Allocates all that a plan needs, or fails and holds nothing. */
  Workspace open(MemoryPlan plan, Workers workers);

  /** Whether the device's speed may be measured. That of an emulated one means nothing. */
  default boolean timed() {
    return true;
  }

  /** Why the device takes no more work, once it is lost. */
  default Optional<String> lost() {
    return Optional.empty();
  }

  /** Frees what is kept for reuse. All workspaces must be closed first. Safe to call twice. */
  @Override
  void close();

  /** Why a plan that {@link MemoryPlan#needsLibraries} cannot be opened here. */
  default Optional<String> whyNoLibraries() {
    return Optional.empty();
  }

  /** For a GPU, a way to test it. */
  default Optional<Probation> probation() {
    return Optional.empty();
  }

  /** A GPU under test. */
  interface Probation {
    /** Names the card, the driver and the build of the kernels. */
    String identity();

    /**
     * The same device, which treats small problems as it would large ones. Closing it does nothing.
     */
    Backend backend();

    /** The kernels that have not yet run on more than one thread block. */
    List<String> untriedKernels();

    int kernelCount();
  }

  /** Present on a GPU. */
  default Optional<GpuStages> stages() {
    return Optional.empty();
  }
}
