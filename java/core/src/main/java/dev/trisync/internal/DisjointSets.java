package dev.trisync.internal;

import java.util.Arrays;

/**
 * Union-find. The root of a set is its least item. Threads may join sets that no other thread looks
 * at, and look at those that none joins.
 */
public final class DisjointSets {
  private final int[] parents;

  public DisjointSets(int count) {
    parents = new int[count];
    for (int item = 0; item < count; item++) {
      parents[item] = item;
    }
  }

  public int root(int item) {
    int at = item;
    while (parents[at] != at) {
      parents[at] = parents[parents[at]];
      at = parents[at];
    }
    return at;
  }

  public void join(int a, int b) {
    int first = root(a);
    int second = root(b);
    parents[Math.max(first, second)] = Math.min(first, second);
  }

  /** The items by their roots. */
  public Groups groups() {
    int[] roots = new int[parents.length];
    Arrays.setAll(roots, this::root);
    return Groups.of(roots.length, roots);
  }
}
