package dev.trisync.internal;

import java.util.Arrays;
import java.util.List;
import java.util.function.IntConsumer;
import java.util.function.IntFunction;

/**
 * Runs independent tasks on whichever cores are idle. Which thread takes a task is not fixed, so a
 * reproducible sum gives each task its own partial result and adds them in order.
 */
public interface Workers {
  /** Runs every task on the calling thread. */
  Workers SERIAL =
      (count, task) -> {
        for (int index = 0; index < count; index++) {
          task.accept(index);
        }
      };

  /**
   * Runs tasks {@code 0 .. count - 1} and waits for them. Rethrows the first failure. May be
   * nested.
   */
  void forEach(int count, IntConsumer task);

  /** As {@link #forEach}, for tasks too small to hand out one at a time. */
  default void forEachInChunks(int count, IntConsumer task) {
    int size = 256;
    forEach(
        (count + size - 1) / size,
        chunk -> {
          for (int index = size * chunk; index < Math.min(count, size * (chunk + 1)); index++) {
            task.accept(index);
          }
        });
  }

  /** The results of tasks {@code 0 .. count - 1}, in order. */
  default <T> List<T> map(int count, IntFunction<T> task) {
    @SuppressWarnings("unchecked")
    T[] results = (T[]) new Object[count];
    forEach(count, index -> results[index] = task.apply(index));
    return List.copyOf(Arrays.asList(results));
  }
}
