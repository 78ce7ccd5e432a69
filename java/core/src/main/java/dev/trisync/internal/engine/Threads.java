package dev.trisync.internal.engine;

import java.lang.reflect.UndeclaredThrowableException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;

/** An engine's threads. One queue holds the jobs, and the running jobs' calls for help. */
final class Threads extends ThreadPoolExecutor {
  /** Marks what is a job in the queue. */
  interface QueuedJob extends Runnable {}

  private interface Wait {
    void once() throws InterruptedException;
  }

  Threads(int count, ThreadFactory factory) {
    super(count, count, 0, TimeUnit.SECONDS, new LinkedBlockingQueue<>(), factory);
  }

  boolean jobWaits() {
    return !getQueue().isEmpty() && getQueue().stream().anyMatch(QueuedJob.class::isInstance);
  }

  /** Waits on a monitor that the caller holds. An interrupt is kept for later. */
  @SuppressWarnings("WaitNotInLoop") // The loop is in repeat.
  static void waitUntil(Object monitor, BooleanSupplier done) {
    repeat(monitor::wait, done);
  }

  /** Shuts threads down, and waits for the callbacks that they still run. */
  static void finish(ExecutorService threads) {
    threads.shutdown();
    repeat(() -> threads.awaitTermination(1, TimeUnit.DAYS), threads::isTerminated);
  }

  private static void repeat(Wait wait, BooleanSupplier done) {
    boolean interrupted = false;
    while (!done.getAsBoolean()) {
      try {
        wait.once();
      } catch (InterruptedException e) {
        interrupted = true;
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  /** Another thread's failure, to throw on this one. Scala and Kotlin throw checked ones freely. */
  static RuntimeException unchecked(Throwable failure) {
    if (failure instanceof Error error) {
      throw error;
    }
    return failure instanceof RuntimeException exception
        ? exception
        : new UndeclaredThrowableException(failure, failure.getMessage());
  }
}
