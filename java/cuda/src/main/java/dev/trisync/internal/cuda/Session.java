package dev.trisync.internal.cuda;

import dev.trisync.Precision;
import dev.trisync.internal.Workers;
import dev.trisync.internal.blocks.BlockTensor;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import jcuda.driver.CUdeviceptr;

/** A stream and some memory, borrowed from a device for one computation. One thread's at a time. */
final class Session implements Allocator, AutoCloseable {
  final JobStream stream;

  private final Device device;
  private final DeviceMemory memory;
  private final Consumer<JobStream> retire;
  private final Resources owned;
  private boolean failed;
  private boolean closed;

  Session(Device device, DeviceMemory memory, JobStream stream, Consumer<JobStream> retire) {
    this.device = device;
    this.memory = memory;
    this.stream = stream;
    this.retire = retire;
    owned = new Resources(device);
  }

  /** Builds what will own the session, or closes the session if that fails. */
  <T> T build(Supplier<T> owner) {
    try {
      return call(owner);
    } catch (RuntimeException | Error e) {
      close();
      throw e;
    }
  }

  /** Runs native calls in the device's context. */
  <T> T call(Supplier<T> calls) {
    if (closed) {
      // The stream and the memory may belong to another job by now.
      throw new IllegalStateException("the workspace is closed");
    }
    boolean failedBefore = failed;
    failed = true;
    T result = device.call(calls);
    failed = failedBefore;
    return result;
  }

  /** {@link #call} without a result. */
  void run(Runnable calls) {
    call(
        () -> {
          calls.run();
          return this;
        });
  }

  @Override
  public CUdeviceptr take(long bytes) {
    return memory.take(bytes, owned);
  }

  /**
   * Blocks on the device: a copy that was kept, or else a new one.
   *
   * @param keep whether they stay there after the session
   */
  DeviceBlocks resident(BlockTensor tensor, Precision precision, boolean keep, Workers workers) {
    Optional<DeviceMemory.Kept> found = memory.reclaim(tensor, precision);
    Resources own = found.map(DeviceMemory.Kept::memory).orElseGet(() -> new Resources(device));
    List<DeviceBlocks> made = new ArrayList<>(1);
    owned.add(
        () -> {
          if (keep && !failed) {
            memory.keep(new DeviceMemory.Kept(made.get(0), own));
          } else {
            own.close();
          }
        });
    if (found.isPresent()) {
      made.add(found.get().blocks());
    } else {
      made.add(new DeviceBlocks(tensor, precision, bytes -> memory.take(bytes, own)));
      BlockUpload upload = new BlockUpload(made.get(0), this);
      stream.sharing(workers, () -> upload.send(stream, workers));
    }
    return made.get(0);
  }

  /** Waits for the last work, so that another stream may have the memory. Safe to call twice. */
  @Override
  public void close() {
    if (!closed) {
      closed = true;
      try {
        device.run(stream::finish);
        retire.accept(stream);
      } catch (RuntimeException e) {
        // The job has its result or its own failure, and the device has noted if it is lost.
        failed = true;
        stream.close();
      }
      owned.close();
    }
  }
}
