package dev.trisync.internal.engine;

import dev.trisync.internal.Workers;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;
import java.util.function.IntConsumer;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Lends a job the threads that no other job wants. A helper leaves between two tasks once a job
 * waits, so a lone scene gets every core, and many scenes get one each.
 */
final class SharedWorkers implements Workers {
  private final Threads threads;
  private final Runnable checkpoint;

  private final LongPredicate nativeMemory;

  SharedWorkers(Threads threads, Runnable checkpoint, LongPredicate nativeMemory) {
    this.nativeMemory = nativeMemory;
    this.threads = threads;
    this.checkpoint = checkpoint;
  }

  @Override
  public boolean reserveNative(long bytes) {
    return nativeMemory.test(bytes);
  }

  @Override
  public int threads() {
    return threads.getCorePoolSize();
  }

  @Override
  public void forEach(int count, IntConsumer task) {
    Loop loop = new Loop(count, task);
    Runnable help = () -> loop.runUntil(threads::jobWaits);
    int helpers = threads.getQueue().isEmpty() ? Math.min(count, threads.getCorePoolSize()) - 1 : 0;
    try {
      for (int helper = 0; helper < helpers; helper++) {
        threads.execute(help);
      }
    } finally {
      // Also if no thread could be started: an earlier helper may be at work.
      loop.runUntil(() -> false);
      for (int helper = 0; helper < helpers; helper++) {
        threads.remove(help);
      }
      loop.finish();
    }
  }

  private final class Loop {
    private final int count;
    private final IntConsumer task;
    private final AtomicInteger next = new AtomicInteger();
    private int running;
    private int failedIndex = Integer.MAX_VALUE;
    private @Nullable Throwable failure;

    Loop(int count, IntConsumer task) {
      this.count = count;
      this.task = task;
    }

    void runUntil(BooleanSupplier calledAway) {
      synchronized (this) {
        running++;
      }
      int index = count;
      try {
        while (!calledAway.getAsBoolean() && (index = next.getAndIncrement()) < count) {
          checkpoint.run();
          task.accept(index);
        }
      } catch (Throwable e) {
        fail(index, e);
      } finally {
        synchronized (this) {
          running--;
          notifyAll();
        }
      }
    }

    /** Keeps the failure of the earliest task, which is the one that a single thread would meet. */
    private synchronized void fail(int index, Throwable thrown) {
      next.set(count);
      if (index < failedIndex) {
        failedIndex = index;
        failure = thrown;
      }
    }

    /** Waits even if interrupted: the tasks may be using memory that the caller would free. */
    synchronized void finish() {
      Threads.waitUntil(this, () -> running == 0);
      if (failure != null) {
        throw Threads.unchecked(failure);
      }
    }
  }
}
