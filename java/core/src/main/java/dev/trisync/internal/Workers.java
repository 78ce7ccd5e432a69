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

  /** The results of tasks {@code 0 .. count - 1}, in order. */
  default <T> List<T> map(int count, IntFunction<T> task) {
    @SuppressWarnings("unchecked")
    T[] results = (T[]) new Object[count];
    forEach(count, index -> results[index] = task.apply(index));
    return List.copyOf(Arrays.asList(results));
  }
}
