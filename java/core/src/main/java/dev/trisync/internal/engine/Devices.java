package dev.trisync.internal.engine;

import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.job.SceneSize;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * An engine's pools of devices. Under {@code AUTO}, that of the GPUs opens when it is first wanted.
 */
final class Devices implements AutoCloseable {
  /**
   * The least time of the CPU that is worth opening CUDA for. It allows for unpacking JCuda, a
   * context and the kernels, and is not a measurement.
   */
  private static final double REPAYING_SECONDS = 2;

  private final DevicePool first;
  private final long bytesPerDevice;
  private final int cores;
  private @Nullable Supplier<List<Backend>> unopened;
  private volatile @Nullable DevicePool gpus;
  private volatile boolean distrusted;

  /** With a way to open GPUs later, which gives none if they are unusable. */
  Devices(DevicePool first, Supplier<List<Backend>> later, long bytesPerDevice, int threads) {
    this.first = first;
    this.bytesPerDevice = bytesPerDevice;
    unopened = later;
    cores = Math.min(threads, Runtime.getRuntime().availableProcessors());
  }

  /** Where every job starts. */
  DevicePool first() {
    return first;
  }

  boolean repaysOpening(SceneSize.Saving saving) {
    return !distrusted && saving.seconds(cores) >= REPAYING_SECONDS;
  }

  /** Keeps later jobs under {@code AUTO} on the CPU. */
  void distrustGpus() {
    distrusted = true;
  }

  /** Where the largest jobs go. */
  synchronized DevicePool best() {
    if (unopened != null) {
      List<Backend> opened = unopened.get();
      unopened = null;
      gpus = opened.isEmpty() ? null : new DevicePool(opened, bytesPerDevice, () -> 0);
    }
    return Objects.requireNonNullElse(gpus, first);
  }

  List<DevicePool> opened() {
    DevicePool late = gpus;
    return late == null ? List.of(first) : List.of(first, late);
  }

  @Override
  public synchronized void close() {
    unopened = null;
    opened().forEach(DevicePool::close);
  }
}
