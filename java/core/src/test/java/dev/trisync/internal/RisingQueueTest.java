package dev.trisync.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class RisingQueueTest {
  @Test
  void givesWhatASearchOfAllKeysWould() {
    SplittableRandom random = new SplittableRandom(1);
    double[] keys = random.ints(200, 0, 20).asDoubleStream().toArray();
    RisingQueue queue = new RisingQueue(keys);
    for (int turn = 0; turn < keys.length; turn++) {
      int expected =
          IntStream.range(0, keys.length).reduce((a, b) -> keys[b] > keys[a] ? b : a).orElseThrow();
      assertThat(queue.remove()).isEqualTo(expected);
      keys[expected] = Double.NEGATIVE_INFINITY;
      for (int item : random.ints(5, 0, keys.length).toArray()) {
        keys[item] += 3;
        queue.raise(item, 3);
      }
    }
  }
}
