package dev.trisync.internal;

import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.IntConsumer;
import java.util.function.IntFunction;
import java.util.function.IntToDoubleFunction;
import java.util.function.ObjIntConsumer;
import java.util.function.Supplier;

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

  /**
   * Waits until the job may hold a piece of native memory, in place of any earlier one.
   *
   * @return false if the limit can never hold it
   */
  default boolean reserveNative(long bytes) {
    return true;
  }

  /** How many tasks may run at once. No result may depend on it. */
  default int threads() {
    return 1;
  }

  /** Takes the items from one index up to another. */
  interface Range {
    void accept(int from, int to);
  }

  /** Adds up the items from one index up to another. */
  interface RangeSum {
    double of(int from, int to);
  }

  /** As {@link #forEach}, for tasks too small to hand out one at a time. */
  default void forEachInChunks(int count, IntConsumer task) {
    forEachRange(
        count,
        (from, to) -> {
          for (int index = from; index < to; index++) {
            task.accept(index);
          }
        });
  }

  /** The results of small tasks, in order. */
  default double[] doubles(int count, IntToDoubleFunction task) {
    double[] results = new double[count];
    forEachInChunks(count, index -> results[index] = task.applyAsDouble(index));
    return results;
  }

  /** Cuts small items into ranges, by their number alone. */
  default void forEachRange(int count, Range task) {
    forEachRange(count, rangeSize(count), task);
  }

  /** The same in ranges of some size. */
  default void forEachRange(int count, int size, Range task) {
    forEach(
        (count + size - 1) / size,
        range -> task.accept(size * range, Math.min(count, size * (range + 1))));
  }

  /** As {@link #forEach}, for tasks that need scratch memory, which others use after them. */
  default <S> void forEachWith(int count, Supplier<S> scratch, ObjIntConsumer<S> task) {
    int size = Math.max(1, Math.min(count / 64, 16 + count / 256));
    Queue<S> idle = new ConcurrentLinkedQueue<>();
    forEach(
        (count + size - 1) / size,
        range -> {
          S own = Objects.requireNonNullElseGet(idle.poll(), scratch);
          for (int index = size * range; index < Math.min(count, size * (range + 1)); index++) {
            task.accept(own, index);
          }
          idle.add(own);
        });
  }

  /** The sum over such ranges, in order. */
  default double sumRanges(int count, RangeSum task) {
    return sumRanges(count, rangeSize(count), task);
  }

  default double sumRanges(int count, int size, RangeSum task) {
    return sum(
        (count + size - 1) / size,
        range -> task.of(size * range, Math.min(count, size * (range + 1))));
  }

  /** Makes something of the items from one index up to another. */
  interface RangeResult<T> {
    T of(int from, int to);
  }

  /** The results of ranges of small items, in order. */
  default <T> List<T> mapRanges(int count, RangeResult<T> task) {
    int size = Math.max(rangeSize(count), count / 1024);
    return map(
        (count + size - 1) / size,
        range -> task.of(size * range, Math.min(count, size * (range + 1))));
  }

  /** Enough ranges for a few on each of 64 cores, but none too short to be worth a task. */
  static int rangeSize(int count) {
    return Math.max(32, Math.min(512, count / 256));
  }

  /** The sum of the results of tasks {@code 0 .. count - 1}, in order. */
  default double sum(int count, IntToDoubleFunction task) {
    double[] terms = new double[count];
    forEach(count, index -> terms[index] = task.applyAsDouble(index));
    double sum = 0;
    for (double term : terms) {
      sum += term;
    }
    return sum;
  }

  /** The results of tasks {@code 0 .. count - 1}, in order. */
  default <T> List<T> map(int count, IntFunction<T> task) {
    @SuppressWarnings("unchecked")
    T[] results = (T[]) new Object[count];
    forEach(count, index -> results[index] = task.apply(index));
    return List.copyOf(Arrays.asList(results));
  }
}
