package dev.trisync;

import java.util.List;

/** An engine's counters at one moment. Not to be implemented: later releases may add to it. */
public interface EngineMetrics {
  /** The jobs that wait for a thread. */
  long queued();

  /** The jobs that have a thread, some of which may be waiting for memory. */
  long running();

  /** The jobs that ended with a solution. */
  long succeeded();

  /** The jobs that ended with an exception, timeouts included. */
  long failed();

  /** The jobs that were cancelled. */
  long cancelled();

  /** The submissions that met a full queue. */
  long rejected();

  /** The memory that running jobs hold, over all devices. */
  long reservedBytes();

  /** For each device that was lost and takes no more jobs, which it is and why. */
  List<String> lostDevices();
}
