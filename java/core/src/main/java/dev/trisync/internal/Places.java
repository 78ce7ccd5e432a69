package dev.trisync.internal;

import java.util.Arrays;
import java.util.function.IntUnaryOperator;

/**
 * Finds cameras in a list of some of them, at a cost that grows with the list and not the scene.
 */
public final class Places {
  /** A table of all the cameras pays if the list has one in so many. */
  private static final int SPARSEST_TABLE = 64;

  private Places() {}

  /** Each camera's place among some in ascending order, or a negative number. */
  public static IntUnaryOperator among(int cameraCount, int[] ascending) {
    if (cameraCount > SPARSEST_TABLE * ascending.length) {
      return camera -> Arrays.binarySearch(ascending, camera);
    }
    int[] table = table(cameraCount, ascending);
    return camera -> table[camera];
  }

  /** The same for any order, as a table with -1 for the others. */
  public static int[] table(int count, int[] items) {
    int[] places = new int[count];
    Arrays.fill(places, -1);
    for (int place = 0; place < items.length; place++) {
      places[items[place]] = place;
    }
    return places;
  }
}
