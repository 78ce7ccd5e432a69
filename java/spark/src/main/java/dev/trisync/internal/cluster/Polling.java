package dev.trisync.internal.cluster;

import java.util.concurrent.CancellationException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** Carries cancellation between Spark and an engine, as each only raises a flag. */
final class Polling {
  private static final long PERIOD_MILLIS = 50;

  private Polling() {}

  /**
   * Waits until work has ended in any way. Cancels it on an interrupt or if a checkpoint throws.
   */
  static void await(Future<?> work, Runnable checkpoint) {
    try {
      while (!endsSoon(work)) {
        checkpoint.run();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new CancellationException("interrupted");
    } finally {
      work.cancel(true);
    }
  }

  private static boolean endsSoon(Future<?> work) throws InterruptedException {
    try {
      work.get(PERIOD_MILLIS, TimeUnit.MILLISECONDS);
      return true;
    } catch (ExecutionException | CancellationException | TimeoutException e) {
      return work.isDone();
    }
  }
}
