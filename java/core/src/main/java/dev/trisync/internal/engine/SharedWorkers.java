package dev.trisync.internal.engine;

import dev.trisync.internal.Workers;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Lends a job the threads that no other job wants. Helpers queue behind waiting jobs, so a lone
 * scene gets every core, and many scenes get one each.
 */
final class SharedWorkers implements Workers {
  private final ThreadPoolExecutor pool;
  private final Runnable checkpoint;

  SharedWorkers(ThreadPoolExecutor pool, Runnable checkpoint) {
    this.pool = pool;
    this.checkpoint = checkpoint;
  }

  @Override
  public void forEach(int count, IntConsumer task) {
    Loop loop = new Loop(count, task);
    int helpers = pool.getQueue().isEmpty() ? Math.min(count, pool.getCorePoolSize()) - 1 : 0;
    for (int helper = 0; helper < helpers; helper++) {
      pool.execute(loop);
    }
    loop.run();
    for (int helper = 0; helper < helpers; helper++) {
      pool.remove(loop);
    }
    loop.finish();
  }

  private final class Loop implements Runnable {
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

    @Override
    public void run() {
      synchronized (this) {
        running++;
      }
      int index = next.getAndIncrement();
      try {
        for (; index < count; index = next.getAndIncrement()) {
          checkpoint.run();
          task.accept(index);
        }
      } catch (RuntimeException | Error e) {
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
      boolean interrupted = false;
      while (running > 0) {
        try {
          wait();
        } catch (InterruptedException e) {
          interrupted = true;
        }
      }
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
      if (failure instanceof RuntimeException exception) {
        throw exception;
      } else if (failure instanceof Error error) {
        throw error;
      }
    }
  }
}
