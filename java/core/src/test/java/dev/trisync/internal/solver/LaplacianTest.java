package dev.trisync.internal.solver;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.internal.Workers;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class LaplacianTest {
  /** As in a circuit, each edge takes a share of the gap that is inverse to its weight. */
  @Test
  void aLongLoopsGapIsSpreadByTheWeights() {
    int size = 20_000;
    int[] ends = IntStream.range(0, 2 * size).map(end -> (end + 1) / 2 % size).toArray();
    double[] weights = new SplittableRandom(1).doubles(size, 0.1, 10).toArray();
    double resistance = Arrays.stream(weights).map(weight -> 1 / weight).sum();
    double[] x =
        new Laplacian(size, ends, weights, Workers.SERIAL).solve(edge -> edge == size - 1 ? -1 : 0);
    double expected = 0;
    for (int node = 1; node < size; node++) {
      expected += 1 / weights[node - 1] / resistance;
      assertThat(x[node] - x[0]).isCloseTo(expected, within(0.01));
    }
  }

  @Test
  void partsAndLoneNodesAreSolvedEachByItself() {
    double[] x =
        new Laplacian(5, new int[] {0, 1, 3, 2, 1, 2}, new double[] {1, 2, 0}, Workers.SERIAL)
            .solve(edge -> edge == 2 ? Double.NaN : edge + 1);
    assertThat(new double[] {x[1] - x[0], x[2] - x[3], x[4]})
        .containsExactly(new double[] {1, 2, 0}, within(1e-9));
  }
}
