package dev.trisync.testing;

import dev.trisync.ProgressListener;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.RunningJob;
import dev.trisync.internal.job.Workers;

/** Jobs for tests that call a stage directly. */
public final class TestJobs {
  private TestJobs() {}

  /** A job on the cpu backend and the calling thread. */
  public static Job cpu() {
    return new RunningJob(Workers.SERIAL, ProgressListener.NONE);
  }
}
