package dev.trisync.internal;

/** The items {@code 0 .. n - 1} by keys that only rise: the largest first, then the lowest item. */
public final class RisingQueue {
  private final double[] keys;
  private final int[] heap;

  /** Each item's place in the heap, or -1 once it has left. */
  private final int[] places;

  private int size;

  public RisingQueue(double[] startKeys) {
    keys = startKeys.clone();
    heap = new int[keys.length];
    places = new int[keys.length];
    while (size < keys.length) {
      rise(size, size++);
    }
  }

  /** Adds to an item's key, if it is still waiting. */
  public void raise(int item, double gain) {
    if (places[item] >= 0) {
      keys[item] += gain;
      rise(item, places[item]);
    }
  }

  /** Takes out the first item. There must be one. */
  public int remove() {
    int first = heap[0];
    int hole = 0;
    size--;
    for (int child = 1; child < size; hole = child, child = 2 * child + 1) {
      child += child + 1 < size && precedes(heap[child + 1], heap[child]) ? 1 : 0;
      put(heap[child], hole);
    }
    rise(heap[size], hole);
    places[first] = -1;
    return first;
  }

  private void rise(int item, int from) {
    int place = from;
    for (; place > 0 && precedes(item, heap[(place - 1) / 2]); place = (place - 1) / 2) {
      put(heap[(place - 1) / 2], place);
    }
    put(item, place);
  }

  private void put(int item, int place) {
    heap[place] = item;
    places[item] = place;
  }

  private boolean precedes(int a, int b) {
    return keys[a] > keys[b] || (keys[a] == keys[b] && a < b);
  }
}
