package dev.trisync.internal.engine;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.CancellationException;
import org.jspecify.annotations.Nullable;

/**
 * Rations the host's memory among jobs, first come first served. Nothing allocates through it: a
 * job says how much it is about to hold, and waits until that fits beside the others.
 */
final class HeapPool {
  private static final long POLL_MILLIS = 20;

  /** The collector needs the rest. */
  private static final double USABLE_SHARE = 0.8;

  /** Jobs always get this share, as the heap's use is known only with its garbage. */
  private static final double CERTAIN_SHARE = 0.1;

  private final long hostLimit;
  private final Deque<Share> waiting = new ArrayDeque<>();
  private volatile int waitingCount;
  private long reserved;

  /** What the program held of the heap when the first of the present jobs came. */
  private long usedWhenIdle;

  /** With a limit on the heap and native memory together. */
  HeapPool(long hostLimit) {
    this.hostLimit = hostLimit;
  }

  /** The most heap that one job may ask for. */
  long limit() {
    return Math.min(hostLimit, Runtime.getRuntime().maxMemory());
  }

  synchronized long reservedBytes() {
    return reserved;
  }

  int waitingJobs() {
    return waitingCount;
  }

  /** One job's part, held until it is closed. */
  final class Share implements AutoCloseable {
    private long bytes;
    private long largestNative;
    private long first;
    private @Nullable Runnable retry;

    /**
     * Takes a job's first part now, or else keeps its place in the line and later calls it back.
     */
    boolean admit(long wanted, Runnable callback) {
      synchronized (HeapPool.this) {
        if (!waiting.contains(this)) {
          waiting.addLast(this);
        }
        first = Math.min(wanted, limit());
        retry = tryTake(first) ? null : callback;
        boolean admitted = retry == null;
        if (admitted) {
          leaveLine();
        }
        waitingCount = waiting.size();
        return admitted;
      }
    }

    /** Calls off the callback, and tells whether one was still to come. */
    boolean withdraw() {
      synchronized (HeapPool.this) {
        boolean parked = retry != null;
        retry = null;
        return parked;
      }
    }

    /** Waits until the job may hold this much heap in all. */
    void growTo(long wanted, Runnable checkpoint) {
      await(Math.min(wanted, limit()) + largestNative - bytes, checkpoint);
    }

    /** The same for native memory, of which it holds one piece at a time. False if it never may. */
    boolean growNativeTo(long wanted, Runnable checkpoint) {
      boolean possible = bytes - largestNative + wanted <= hostLimit;
      if (possible) {
        await(wanted - largestNative, checkpoint);
        largestNative = Math.max(largestNative, wanted);
      }
      return possible;
    }

    /** A running job goes first: the others are waiting for it to end. */
    private void await(long more, Runnable checkpoint) {
      synchronized (HeapPool.this) {
        waiting.addFirst(this);
        waitingCount = waiting.size();
        try {
          while (!tryTake(more)) {
            checkpoint.run();
            HeapPool.this.wait(POLL_MILLIS);
          }
        } catch (InterruptedException e) {
          Thread.currentThread().interrupt();
          throw new CancellationException("interrupted while waiting for memory");
        } finally {
          leaveLine();
        }
      }
    }

    private boolean tryTake(long more) {
      if (more > 0 && equals(waiting.peek()) && (fits(more) || noneRuns())) {
        usedWhenIdle = reserved == 0 ? used() : usedWhenIdle;
        reserved = reserved + more;
        bytes += more;
        return true;
      }
      return more <= 0;
    }

    private void leaveLine() {
      waiting.remove(this);
      waitingCount = waiting.size();
      HeapPool.this.notifyAll();
      Share next = waiting.peek();
      Runnable callback = next == null ? null : next.retry;
      if (next != null && callback != null && (fits(next.first) || noneRuns())) {
        next.retry = null;
        callback.run();
      }
    }

    @Override
    public void close() {
      synchronized (HeapPool.this) {
        reserved = reserved - bytes;
        bytes = 0;
        leaveLine();
      }
    }
  }

  private boolean fits(long more) {
    double heap = (double) Runtime.getRuntime().maxMemory();
    long foreign = Math.max(usedWhenIdle, used() - reserved);
    return reserved + more
        <= Math.min(
            (double) hostLimit,
            Math.max(CERTAIN_SHARE * heap, USABLE_SHARE * heap - (double) foreign));
  }

  /** If every job that holds memory waits for more, waiting frees nothing. */
  private boolean noneRuns() {
    return waiting.stream().mapToLong(share -> share.bytes).sum() == reserved;
  }

  private static long used() {
    return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
  }
}
