package dev.trisync.internal.backend;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import java.util.function.Consumer;
import java.util.function.LongFunction;

/**
 * Keeps freed allocations for the next job, so that a stream of small jobs allocates nothing. Safe
 * from any thread.
 *
 * @param <T> the address of an allocation
 */
public final class AllocationCache<T> implements AutoCloseable {
  /** The most bytes that lie idle. */
  public static final long IDLE_BYTES = 64L << 20;

  private record Idle<T>(long bytes, T address) {}

  private final LongFunction<T> allocate;
  private final Consumer<T> free;
  private final Deque<Idle<T>> idle = new ArrayDeque<>();
  private long idleBytes;
  private long liveBytes;

  public AllocationCache(LongFunction<T> allocate, Consumer<T> free) {
    this.allocate = allocate;
    this.free = free;
  }

  /** An allocation of exactly this size, with undefined contents. */
  public synchronized T take(long bytes) {
    for (Iterator<Idle<T>> candidates = idle.iterator(); candidates.hasNext(); ) {
      Idle<T> candidate = candidates.next();
      if (candidate.bytes() == bytes) {
        candidates.remove();
        idleBytes -= bytes;
        return candidate.address();
      }
    }
    T address = allocate.apply(bytes);
    liveBytes += bytes;
    return address;
  }

  /** Takes back an allocation that nothing uses any more. */
  public synchronized void give(long bytes, T address) {
    if (bytes > IDLE_BYTES) {
      release(new Idle<>(bytes, address));
    } else {
      idle.addFirst(new Idle<>(bytes, address));
      idleBytes += bytes;
      trim(IDLE_BYTES);
    }
  }

  /** The bytes that are allocated, in use or idle. */
  public synchronized long liveBytes() {
    return liveBytes;
  }

  /** Frees all that lies idle. The cache stays usable. */
  @Override
  public synchronized void close() {
    trim(0);
  }

  private void trim(long limit) {
    while (idleBytes > limit) {
      Idle<T> oldest = idle.removeLast();
      idleBytes -= oldest.bytes();
      release(oldest);
    }
  }

  private void release(Idle<T> allocation) {
    liveBytes -= allocation.bytes();
    free.accept(allocation.address());
  }
}
