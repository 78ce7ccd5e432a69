package dev.trisync.internal.engine;

import dev.trisync.TrisyncException;
import dev.trisync.internal.Failures;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.backend.GpuStages;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.job.Offload;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CancellationException;
import java.util.function.LongSupplier;
import java.util.function.ToLongFunction;

/** Admits workspaces to devices by their need of memory, first come first served. */
final class DevicePool implements AutoCloseable {
  /** How often a waiting job looks whether it was cancelled. */
  private static final long POLL_MILLIS = 20;

  private static final class Device {
    final Backend backend;
    final long capacity;
    long reserved;
    int workspaces;

    Device(Backend backend, long limit) {
      this.backend = backend;
      capacity = Math.min(limit, backend.capacityBytes());
    }
  }

  /** Room on a device, held until it is closed. */
  final class Lease implements Offload.Lease {
    private final Device device;
    private final long bytes;

    private Lease(Device device, long bytes) {
      this.device = device;
      this.bytes = bytes;
      device.reserved += bytes;
      device.workspaces++;
    }

    @Override
    public GpuStages stages() {
      return device.backend.stages().orElseThrow();
    }

    Backend backend() {
      return device.backend;
    }

    @Override
    public void close() {
      synchronized (DevicePool.this) {
        device.reserved -= bytes;
        device.workspaces--;
        DevicePool.this.notifyAll();
      }
    }
  }

  private final List<Device> devices;
  private final Deque<Thread> waiting = new ArrayDeque<>();

  private final LongSupplier heldBeside;

  /**
   * With what the jobs hold of a device's memory beside their workspaces: the heap, on the host.
   */
  DevicePool(List<Backend> backends, long bytesPerDevice, LongSupplier heldBeside) {
    this.heldBeside = heldBeside;
    devices = backends.stream().map(backend -> new Device(backend, bytesPerDevice)).toList();
  }

  String backendName() {
    return devices.get(0).backend.name();
  }

  String description() {
    return devices.get(0).backend.description();
  }

  /** Fails unless a device that is not lost could hold this much. */
  void require(long bytes, String what, String advice) {
    require(devices, bytes, what, advice);
  }

  private long largest(List<Device> able) {
    return usable(able).stream().mapToLong(device -> device.capacity).max().orElseThrow();
  }

  private void require(List<Device> able, long bytes, String what, String advice) {
    long largest = largest(able);
    if (bytes > largest) {
      throw Failures.outOfMemory(what, bytes, largest, advice);
    }
  }

  void prepare(MemoryPlan plan, Workers workers) {
    devices.get(0).backend.prepare(plan, workers);
  }

  /** Waits for room, and takes it on the device with the fewest workspaces. */
  Lease lease(MemoryPlan plan, String advice, Runnable checkpoint) {
    // Outside the lock: a backend may be slow to size its first plan.
    long bytes =
        usable(devices).stream()
            .mapToLong(device -> device.backend.bytesFor(plan))
            .max()
            .orElseThrow();
    List<Device> able =
        devices.stream()
            .filter(device -> !plan.needsLibraries() || device.backend.whyNoLibraries().isEmpty())
            .toList();
    return lease(able, bytes, "the projection", advice, checkpoint);
  }

  /** The same for one of a GPU's stages. */
  Lease lease(ToLongFunction<GpuStages> bytes, Runnable checkpoint) {
    return lease(devices, size(bytes), "the scene", "raise `memoryBytes`", checkpoint);
  }

  boolean couldHold(ToLongFunction<GpuStages> bytes) {
    return size(bytes) <= largest(devices);
  }

  private long size(ToLongFunction<GpuStages> bytes) {
    return bytes.applyAsLong(devices.get(0).backend.stages().orElseThrow());
  }

  boolean isOfGpus() {
    return devices.get(0).backend.stages().isPresent();
  }

  boolean isLost() {
    return lost().size() == devices.size();
  }

  /** Why no device can open a plan that needs libraries. */
  Optional<String> whyNoLibraries() {
    List<String> causes =
        devices.stream().flatMap(device -> device.backend.whyNoLibraries().stream()).toList();
    return causes.size() < devices.size() ? Optional.empty() : Optional.of(causes.get(0));
  }

  void forget(BlockTensor blocks) {
    devices.forEach(device -> device.backend.stages().ifPresent(stages -> stages.forget(blocks)));
  }

  private synchronized Lease lease(
      List<Device> able, long bytes, String what, String advice, Runnable checkpoint) {
    waiting.add(Thread.currentThread());
    try {
      while (true) {
        checkpoint.run();
        require(able, bytes, what, advice);
        Optional<Device> roomy =
            usable(able).stream()
                .filter(device -> bytes <= device.capacity)
                .filter(
                    device ->
                        device.workspaces == 0
                            || device.reserved + bytes
                                <= Math.min(
                                    device.capacity,
                                    device.backend.capacityBytes() - heldBeside.getAsLong()))
                .min(Comparator.comparingInt(device -> device.workspaces));
        if (roomy.isPresent() && Thread.currentThread().equals(waiting.peek())) {
          return new Lease(roomy.get(), bytes);
        }
        wait(POLL_MILLIS);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new CancellationException("interrupted while waiting for memory");
    } finally {
      waiting.remove(Thread.currentThread());
      notifyAll();
    }
  }

  private List<Device> usable(List<Device> able) {
    List<Device> usable = able.stream().filter(device -> device.backend.lost().isEmpty()).toList();
    if (usable.isEmpty()) {
      throw Failures.of(
          TrisyncException.Kind.UNAVAILABLE, "every device is lost: %s", String.join("; ", lost()));
    }
    return usable;
  }

  List<String> lost() {
    return devices.stream().flatMap(device -> device.backend.lost().stream()).toList();
  }

  synchronized long reservedBytes() {
    return devices.stream().mapToLong(device -> device.reserved).sum();
  }

  @Override
  public synchronized void close() {
    devices.forEach(device -> device.backend.close());
  }
}
