package dev.trisync;

/** Hears how far a job is. Calls for one job never overlap, but may come from any thread. */
@FunctionalInterface
public interface ProgressListener {
  /** Ignores all progress. */
  ProgressListener NONE = (stage, done, total) -> {};

  /**
   * Reports {@code done} of at most {@code total} steps of a stage. A stage starts with {@code done
   * == 0} and ends with {@code done == total}. An exception thrown here fails the job.
   */
  void onProgress(String stage, long done, long total);
}
