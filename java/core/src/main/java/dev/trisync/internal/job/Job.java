package dev.trisync.internal.job;

import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Workspace;
import java.util.Map;
import java.util.function.Function;

/** The surroundings of one running job. */
public interface Job {
  /** The cores. Each task first checks for cancellation. */
  Workers workers();

  /** Starts a stage of at most {@code steps} steps. Its name is a key of {@link #seconds()}. */
  Stage stage(String name, long steps);

  /** A stage that is timed, but too brief to tell a listener of. */
  Stage timed(String name);

  /** Throws if the job was cancelled or is past its deadline. */
  void checkpoint();

  /** Waits until about this much of the heap is the job's, until it ends. It never fails. */
  void reserveHeap(long bytes);

  /**
   * As {@link #reserveHeap}, for an exact need: fails with an out-of-memory error if the heap can
   * never hold it.
   *
   * @param what the thing that needs them
   * @param advice what the user can change
   */
  void requireHeap(long bytes, String what, String advice);

  /**
   * Fails with an out-of-memory error if no device could ever hold {@code bytes}. The arguments are
   * those of {@link #requireHeap}.
   */
  void requireDevice(long bytes, String what, String advice);

  /**
   * Waits until a device has room for a plan, allocates it there, and runs work on it. The work
   * must not call this again, which is why waiting cannot deadlock.
   *
   * @param advice what the user can change if the plan can never fit
   */
  <T> T compute(MemoryPlan plan, String advice, Function<Workspace, T> work);

  /** The way to a GPU, and the account of what one could take. */
  Offload offload();

  /** The name of the backend: "cuda", "cpu" or "reference". */
  String backendName();

  /** One line on the backend's hardware and libraries. */
  String backendDescription();

  /** The seconds spent so far in each stage, in the order of their first start. */
  Map<String, Double> seconds();
}
