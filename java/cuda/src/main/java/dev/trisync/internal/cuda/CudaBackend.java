package dev.trisync.internal.cuda;

import static dev.trisync.internal.cuda.Library.DRIVER;

import dev.trisync.TrisyncException;
import dev.trisync.internal.Failures;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.AllocationCache;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Workspace;
import java.util.Deque;
import java.util.Optional;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.atomic.AtomicLong;
import jcuda.driver.CUdeviceptr;
import jcuda.driver.CUresult;
import jcuda.driver.JCudaDriver;

/** One GPU. Streams, handles and small allocations pass from job to job. */
final class CudaBackend implements Backend {
  /** Leaves room for more streams' handles, for idle allocations and for the libraries' own. */
  private static final double USABLE_SHARE = 0.9;

  /** The driver hands out whole pages for large allocations, and packs small ones. */
  private static final long PAGE_BYTES = 2 << 20;

  private static final long GRAIN_BYTES = 512;

  private final Device device;
  private final Resources resources;
  private final Kernel.Loaded kernels;
  private final AllocationCache<CUdeviceptr> cache;
  private final Deque<JobStream> idleStreams = new ConcurrentLinkedDeque<>();
  private final long capacity;
  private final String description;

  static CudaBackend open(int ordinal, Fatbin fatbin, Version driver) {
    Device device = new Device(ordinal);
    Resources resources = new Resources(device);
    resources.add(device::close);
    return resources.build(() -> new CudaBackend(device, fatbin, driver, resources));
  }

  private CudaBackend(Device device, Fatbin fatbin, Version driver, Resources resources) {
    this.device = device;
    this.resources = resources;
    if (device.capability().isBefore(Fatbin.LEAST_CAPABILITY)) {
      throw Failures.of(
          TrisyncException.Kind.UNAVAILABLE,
          "%s has compute capability %s, and the kernels need %s",
          device.label(),
          device.capability(),
          Fatbin.LEAST_CAPABILITY);
    }
    kernels = new Kernel.Loaded(fatbin, resources);
    cache = new AllocationCache<>(this::allocate, this::free);
    resources.add(cache::close);
    resources.add(() -> idleStreams.forEach(JobStream::close));
    // Libraries that cannot start show now, while the engine can still take the CPU.
    idleStreams.push(JobStream.open(device, kernels));

    long[] free = new long[1];
    long[] total = new long[1];
    DRIVER.check("cuMemGetInfo", JCudaDriver.cuMemGetInfo(free, total));
    capacity = (long) (USABLE_SHARE * (double) free[0]);
    description =
        "%s, compute capability %s, %s of %s free, driver for CUDA %s"
            .formatted(
                device.label(),
                device.capability(),
                Failures.size((double) free[0]),
                Failures.size((double) total[0]),
                driver);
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
  public long bytesFor(MemoryPlan plan) {
    AtomicLong total = new AtomicLong();
    WorkspaceMemory.of(
        plan,
        bytes -> {
          total.addAndGet(rounded(bytes));
          return new CUdeviceptr();
        },
        null);
    return total.get();
  }

  private static long rounded(long bytes) {
    long grain = bytes > PAGE_BYTES / 2 ? PAGE_BYTES : GRAIN_BYTES;
    return (bytes + grain - 1) / grain * grain;
  }

  @Override
  public Workspace open(MemoryPlan plan, Workers workers) {
    JobStream idle = idleStreams.poll();
    JobStream stream = idle != null ? idle : JobStream.open(device, kernels);
    Resources allocations = new Resources(device);
    Resources owned = new Resources(device);
    owned.add(allocations::close);
    owned.add(() -> retire(stream));
    return owned.build(
        () -> {
          WorkspaceMemory memory =
              WorkspaceMemory.of(
                  plan, bytes -> take(Math.max(1, bytes), allocations), stream.solver);
          memory.streaming().ifPresent(pass -> pass.upload(device, stream, workers));
          return new CudaWorkspace(device, stream, memory, owned);
        });
  }

  private CUdeviceptr take(long bytes, Resources owner) {
    CUdeviceptr address = cache.take(bytes);
    owner.add(() -> cache.give(bytes, address));
    return address;
  }

  /** Waits for a job's last work, so that another stream may have its memory. */
  private void retire(JobStream stream) {
    try {
      device.run(stream::await);
      idleStreams.push(stream);
    } catch (RuntimeException e) {
      // The job has its result or its own failure, and the device has noted if it is lost.
      stream.close();
    }
  }

  private CUdeviceptr allocate(long bytes) {
    CUdeviceptr address = new CUdeviceptr();
    int status = JCudaDriver.cuMemAlloc(address, bytes);
    if (status == CUresult.CUDA_ERROR_OUT_OF_MEMORY) {
      cache.close();
      status = JCudaDriver.cuMemAlloc(address, bytes);
    }
    DRIVER.check("cuMemAlloc", status);
    return address;
  }

  private void free(CUdeviceptr address) {
    device.release(() -> DRIVER.check("cuMemFree", JCudaDriver.cuMemFree(address)));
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
