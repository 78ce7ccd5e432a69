package dev.trisync;

import static dev.trisync.internal.Failures.checkInput;

import java.io.Serializable;
import java.util.List;
import java.util.Objects;

/** What an engine may use. Immutable: each {@code with} method returns a changed copy. */
public final class EngineOptions implements Serializable {
  private static final long serialVersionUID = 1;
  private static final int DEFAULT_QUEUE_CAPACITY = 1024;

  private final BackendChoice backend;
  private final int threads;
  private final long memoryBytes;
  private final int queueCapacity;
  private final List<Integer> devices;

  private EngineOptions(
      BackendChoice backend,
      int threads,
      long memoryBytes,
      int queueCapacity,
      List<Integer> devices) {
    this.backend = backend;
    this.threads = threads;
    this.memoryBytes = memoryBytes;
    this.queueCapacity = queueCapacity;
    this.devices = devices;
  }

  /**
   * Every GPU if CUDA is usable, otherwise every core; and the memory that is available as the
   * engine opens.
   */
  public static EngineOptions defaults() {
    return new EngineOptions(BackendChoice.AUTO, 0, 0, DEFAULT_QUEUE_CAPACITY, List.of());
  }

  /** Where the engine computes. */
  public BackendChoice backend() {
    return backend;
  }

  /** Sets {@link #backend()}. */
  public EngineOptions withBackend(BackendChoice backend) {
    return new EngineOptions(
        Objects.requireNonNull(backend), threads, memoryBytes, queueCapacity, devices);
  }

  /**
   * The threads that all jobs share, and so the most jobs that run at once. Zero is one per core.
   */
  public int threads() {
    return threads;
  }

  /** Sets {@link #threads()}. */
  public EngineOptions withThreads(int threads) {
    checkInput(threads >= 0, "threads must not be negative, but is %d", threads);
    return new EngineOptions(backend, threads, memoryBytes, queueCapacity, devices);
  }

  /**
   * The bytes that all jobs on one device may hold together. Zero is what the device has available
   * as the engine opens.
   */
  public long memoryBytes() {
    return memoryBytes;
  }

  /** Sets {@link #memoryBytes()}. */
  public EngineOptions withMemoryBytes(long memoryBytes) {
    checkInput(memoryBytes >= 0, "memory must not be negative, but is %d", memoryBytes);
    return new EngineOptions(backend, threads, memoryBytes, queueCapacity, devices);
  }

  /** The most jobs that may wait. A further submission is rejected. */
  public int queueCapacity() {
    return queueCapacity;
  }

  /** Sets {@link #queueCapacity()}. */
  public EngineOptions withQueueCapacity(int queueCapacity) {
    checkInput(queueCapacity > 0, "the queue capacity must be positive, but is %d", queueCapacity);
    return new EngineOptions(backend, threads, memoryBytes, queueCapacity, devices);
  }

  /** The CUDA ordinals of the GPUs to use. Empty is all of them. */
  public List<Integer> devices() {
    return devices;
  }

  /** Sets {@link #devices()}. */
  public EngineOptions withDevices(List<Integer> devices) {
    return new EngineOptions(backend, threads, memoryBytes, queueCapacity, List.copyOf(devices));
  }
}
