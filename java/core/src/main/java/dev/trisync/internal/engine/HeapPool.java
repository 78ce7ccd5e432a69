package dev.trisync.internal.engine;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.CancellationException;

/**
 * Rations the Java heap among jobs, first come first served. Nothing allocates through it: a job
 * says how much it is about to hold, and waits until that fits beside the others.
 */
final class HeapPool {
  private static final long POLL_MILLIS = 20;

  /** The collector needs the rest. */
  private static final double USABLE_SHARE = 0.8;

  /** Jobs always get this share, as the heap's use is known only with its garbage. */
  private static final double CERTAIN_SHARE = 0.1;

  private final long limit;
  private final Deque<Share> waiting = new ArrayDeque<>();
  private volatile long reserved;

  /** What the program held of the heap when the first of the present jobs came. */
  private long usedWhenIdle;

  HeapPool(long limit) {
    this.limit = limit;
  }

  /** The most that one job may ask for. */
  long limit() {
    return limit;
  }

  long reservedBytes() {
    return reserved;
  }

  /** One job's part, held until it is closed. */
  final class Share implements AutoCloseable {
    private long bytes;

    /** Waits until the job may hold this much in all. */
    void growTo(long wanted, Runnable checkpoint) {
      synchronized (HeapPool.this) {
        if (wanted <= bytes) {
          return;
        }
        // A job that holds memory goes first: those that hold none are waiting for it to end.
        if (bytes > 0) {
          waiting.addFirst(this);
        } else {
          waiting.addLast(this);
        }
        try {
          while (!(equals(waiting.peek()) && (fits(wanted - bytes) || noneRuns()))) {
            checkpoint.run();
            HeapPool.this.wait(POLL_MILLIS);
          }
          usedWhenIdle = reserved == 0 ? used() : usedWhenIdle;
          reserved = reserved + wanted - bytes;
          bytes = wanted;
        } catch (InterruptedException e) {
          Thread.currentThread().interrupt();
          throw new CancellationException("interrupted while waiting for memory");
        } finally {
          waiting.remove(this);
          HeapPool.this.notifyAll();
        }
      }
    }

    @Override
    public void close() {
      synchronized (HeapPool.this) {
        reserved = reserved - bytes;
        bytes = 0;
        HeapPool.this.notifyAll();
      }
    }
  }

  private boolean fits(long more) {
    double heap = (double) Runtime.getRuntime().maxMemory();
    long foreign = Math.max(usedWhenIdle, used() - reserved);
    return reserved + more
        <= Math.min(
            (double) limit, Math.max(CERTAIN_SHARE * heap, USABLE_SHARE * heap - (double) foreign));
  }

  /** If every job that holds memory waits for more, waiting frees nothing. */
  private boolean noneRuns() {
    return waiting.stream().mapToLong(share -> share.bytes).sum() == reserved;
  }

  private static long used() {
    return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
  }
}
