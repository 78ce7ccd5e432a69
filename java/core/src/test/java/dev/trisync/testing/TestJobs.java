package dev.trisync.testing;

import dev.trisync.BackendChoice;
import dev.trisync.EngineOptions;
import dev.trisync.ProgressListener;
import dev.trisync.internal.engine.Scheduler;
import dev.trisync.internal.job.Job;

/** Jobs for tests that call a stage directly. */
public final class TestJobs {
  private static final Scheduler CPU =
      Scheduler.open(EngineOptions.defaults().withBackend(BackendChoice.CPU).withThreads(2));

  private TestJobs() {}

  /** A job on the cpu backend, for use on the calling thread. */
  public static Job cpu() {
    return on(CPU);
  }

  /** A job of a scheduler that is never cancelled, for use on the calling thread. */
  public static Job on(Scheduler scheduler) {
    return scheduler.attach(ProgressListener.NONE);
  }
}
