package dev.trisync.internal;

import java.util.Arrays;

/**
 * Items sorted by a key, in compressed rows. Within a key they keep their order.
 *
 * @param starts a key's items run from its start to that of the next
 */
public record Groups(int[] starts, int[] items) {
  private static final int LEAST_PART = 20_000;

  /** Groups the items {@code 0 .. keyOf.length - 1}. Those with a negative key are left out. */
  public static Groups of(int keyCount, int[] keyOf) {
    return of(keyCount, keyOf, Workers.SERIAL);
  }

  /** The same on several threads, each of which counts a part of the items for itself. */
  public static Groups of(int keyCount, int[] keyOf, Workers workers) {
    int parts =
        Math.max(1, Math.min(workers.threads(), keyOf.length / Math.max(2 * keyCount, LEAST_PART)));
    int size = keyOf.length / parts + 1;
    int[][] places = new int[parts][keyCount];
    workers.forEachRange(
        keyOf.length, size, (from, to) -> count(keyOf, from, to, places[from / size]));
    int[] starts = new int[keyCount + 1];
    for (int key = 0, next = 0; key < keyCount; starts[++key] = next) {
      for (int[] own : places) {
        int count = own[key];
        own[key] = next;
        next += count;
      }
    }
    int[] items = new int[starts[keyCount]];
    workers.forEachRange(
        keyOf.length, size, (from, to) -> place(keyOf, from, to, places[from / size], items));
    return new Groups(starts, items);
  }

  private static void count(int[] keyOf, int from, int to, int[] counts) {
    for (int item = from; item < to; item++) {
      if (keyOf[item] >= 0) {
        counts[keyOf[item]]++;
      }
    }
  }

  private static void place(int[] keyOf, int from, int to, int[] places, int[] items) {
    for (int item = from; item < to; item++) {
      if (keyOf[item] >= 0) {
        items[places[keyOf[item]]++] = item;
      }
    }
  }

  public int size(int key) {
    return starts[key + 1] - starts[key];
  }

  public int[] of(int key) {
    return Arrays.copyOfRange(items, starts[key], starts[key + 1]);
  }
}
