package dev.trisync.internal.host;

import dev.trisync.internal.Workers;

/** Cuts a pass over a matrix into parts by its size alone, which fixes the order of its sums. */
final class Parts {
  /** For parts that need no large sum of their own. */
  static final int MOST = 128;

  private static final long WORK_PER_PART = 1 << 21;

  private Parts() {}

  interface Task {
    void run(int part, int from, int to);
  }

  /** Cuts a range into parts, runs them in parallel, and returns their number. */
  static int run(Workers workers, int length, long work, int most, Task task) {
    int parts = (int) Math.min(Math.min(length, most), 1 + work / WORK_PER_PART);
    workers.forEach(
        parts,
        part ->
            task.run(
                part, (int) ((long) length * part / parts), (int) (length * (part + 1L) / parts)));
    return parts;
  }
}
