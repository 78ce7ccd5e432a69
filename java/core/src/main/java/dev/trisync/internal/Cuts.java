package dev.trisync.internal;

import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;

/** Cuts items of unequal work into runs of about equal work. */
public final class Cuts {
  private Cuts() {}

  /** Zero, each place at which the weights since the last cut have added up to 1, and the count. */
  public static int[] of(int count, IntToDoubleFunction weights) {
    IntStream.Builder cuts = IntStream.builder().add(0);
    double sum = 0;
    for (int item = 0; item < count; item++) {
      sum += weights.applyAsDouble(item);
      if (sum >= 1 || item == count - 1) {
        cuts.add(item + 1);
        sum = 0;
      }
    }
    return cuts.build().toArray();
  }
}
