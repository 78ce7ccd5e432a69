package dev.trisync.internal.cuda;

import static dev.trisync.internal.cuda.Library.DRIVER;

import dev.trisync.internal.Failures;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.backend.GpuStages;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Workspace;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.ConcurrentLinkedQueue;
import jcuda.driver.JCudaDriver;

/** One GPU. Streams, handles and small allocations pass from job to job. */
final class CudaBackend implements Backend {
  /** Leaves room for what is idle: one set of library handles, and small allocations. */
  private static final double USABLE_SHARE = 0.9;

  private final Device device;
  private final Resources resources;
  private final Kernel.Loaded kernels;
  private final DeviceMemory memory;
  private final Queue<JobStream> idleStreams = new ConcurrentLinkedQueue<>();
  private final Queue<JobStream> idleWithLibraries = new ArrayBlockingQueue<>(1);
  private final long capacity;
  private final String description;
  private final String identity;
  private volatile Tuning tuning = Tuning.JOBS;

  static CudaBackend open(int ordinal, List<KernelImage> images, Version driver) {
    Device device = new Device(ordinal);
    Resources resources = new Resources(device);
    resources.add(device::close);
    return resources.build(() -> new CudaBackend(device, images, driver, resources));
  }

  private CudaBackend(
      Device device, List<KernelImage> images, Version driver, Resources resources) {
    this.device = device;
    this.resources = resources;
    KernelImage image = KernelImage.choose(images, device.label(), device.capability(), driver);
    kernels = new Kernel.Loaded(image, resources);
    memory = new DeviceMemory(device);
    resources.add(memory::close);
    resources.add(() -> idleStreams.forEach(JobStream::close));
    resources.add(() -> idleWithLibraries.forEach(JobStream::close));

    identity =
        "%s, %s, %s, %s, %d"
            .formatted(
                device.label(), device.capability(), driver, image, Arrays.hashCode(image.bytes()));
    long[] free = new long[1];
    long[] total = new long[1];
    DRIVER.check("cuMemGetInfo", JCudaDriver.cuMemGetInfo(free, total));
    capacity = (long) (USABLE_SHARE * (double) free[0]);
    description =
        "%s, compute capability %s, %s of %s free, driver for CUDA %s, %s"
            .formatted(
                device.label(),
                device.capability(),
                Failures.size((double) free[0]),
                Failures.size((double) total[0]),
                driver,
                image);
  }

  @Override
  public String name() {
    return "cuda";
  }

  @Override
  public String description() {
    return description;
  }

  @Override
  public boolean timed() {
    return System.getenv("TRISYNC_UNTIMED") == null;
  }

  @Override
  public long capacityBytes() {
    return capacity;
  }

  @Override
  public void prepare(MemoryPlan plan, Workers workers) {
    plan.streamed().ifPresent(blocks -> DeviceBlocks.layoutOf(blocks, plan.precision(), workers));
  }

  @Override
  public long bytesFor(MemoryPlan plan) {
    long handles = plan.needsLibraries() ? LibraryHandles.BYTES : 0;
    return handles
        + DeviceMemory.count(
            counter ->
                WorkspaceMemory.of(
                    plan,
                    counter,
                    null,
                    tensor -> {
                      DeviceBlocks blocks = new DeviceBlocks(tensor, plan.precision(), counter);
                      return new BlockUpload(blocks, counter).blocks;
                    }));
  }

  @Override
  public Optional<String> whyNoLibraries() {
    return LibraryHandles.whyUnusable(device);
  }

  @Override
  public Workspace open(MemoryPlan plan, Workers workers) {
    if (plan.needsLibraries()) {
      LibraryHandles.require(device);
    }
    Session session = session(plan.needsLibraries());
    return session.build(
        () ->
            new CudaWorkspace(
                session,
                WorkspaceMemory.of(
                    plan,
                    session,
                    plan.factorable().isEmpty() ? null : session.stream.libraries.solver(),
                    tensor ->
                        session.resident(tensor, plan.precision(), plan.keepsBlocks(), workers))));
  }

  @Override
  public Optional<GpuStages> stages() {
    return Optional.of(stages(tuning));
  }

  /** For tests. */
  void tune(Tuning changed) {
    tuning = changed;
  }

  GpuStages stages(Tuning sizes) {
    return new CudaStages(() -> session(false), memory, sizes);
  }

  @Override
  public Optional<Probation> probation() {
    return Optional.of(new CardUnderTest(this, kernels, identity));
  }

  private Session session(boolean withLibraries) {
    JobStream idle = withLibraries ? idleWithLibraries.poll() : null;
    idle = idle != null ? idle : idleStreams.poll();
    return new Session(
        device, memory, idle != null ? idle : JobStream.open(device, kernels), this::retire);
  }

  /** Idle handles are in no job's plan, so only one set is kept. */
  private void retire(JobStream stream) {
    if (!(stream.libraries.isAnyOpen() ? idleWithLibraries : idleStreams).offer(stream)) {
      stream.close();
    }
  }

  @Override
  public Optional<String> lost() {
    return device.lost();
  }

  @Override
  public void close() {
    resources.close();
  }
}
