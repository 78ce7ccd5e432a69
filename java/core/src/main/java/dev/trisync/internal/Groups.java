package dev.trisync.internal;

import java.util.Arrays;

/**
 * Items sorted by a key, in compressed rows. Within a key they keep their order.
 *
 * @param starts a key's items run from its start to that of the next
 */
public record Groups(int[] starts, int[] items) {
  /** Groups the items {@code 0 .. keyOf.length - 1}. Those with a negative key are left out. */
  public static Groups of(int keyCount, int[] keyOf) {
    int[] starts = new int[keyCount + 1];
    for (int key : keyOf) {
      starts[key < 0 ? keyCount : key] += key < 0 ? 0 : 1;
    }
    for (int key = 1; key <= keyCount; key++) {
      starts[key] += starts[key - 1];
    }
    int[] items = new int[starts[keyCount]];
    for (int item = keyOf.length - 1; item >= 0; item--) {
      if (keyOf[item] >= 0) {
        items[--starts[keyOf[item]]] = item;
      }
    }
    return new Groups(starts, items);
  }

  public int size(int key) {
    return starts[key + 1] - starts[key];
  }

  public int[] of(int key) {
    return Arrays.copyOfRange(items, starts[key], starts[key + 1]);
  }
}
