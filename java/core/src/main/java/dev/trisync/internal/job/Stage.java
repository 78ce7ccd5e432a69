package dev.trisync.internal.job;

/** A named stretch of a job, timed until it is closed. Stages do not nest. */
public interface Stage extends AutoCloseable {
  /** Reports one more step done, and stops the job if it was cancelled. Safe from any thread. */
  void advance();

  @Override
  void close();
}
