package dev.trisync.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.Size;
import org.junit.jupiter.api.Test;

class QuantilesTest {
  @Property(seed = "1")
  void aQuantileIsThatOfTheSortedValues(
      @ForAll @Size(min = 1) List<@IntRange(min = -5, max = 6) Integer> numbers,
      @ForAll @IntRange(max = 99) int rank) {
    double[] values =
        numbers.stream()
            .mapToDouble(n -> n == 6 ? Double.NaN : n == 5 ? Double.POSITIVE_INFINITY : n)
            .toArray();
    double[] sorted = Arrays.stream(values).sorted().toArray();
    assertThat(Double.valueOf(Quantiles.of(values, rank % 2)))
        .isEqualTo(Double.valueOf(sorted[rank % 2 * (sorted.length - 1)]));
    assertThat(Double.valueOf(Quantiles.median(values)))
        .isEqualTo(
            Double.valueOf((sorted[sorted.length / 2] + sorted[(sorted.length - 1) / 2]) / 2));
  }

  @Test
  void weightsMoveTheMedianAndEqualsKeepTheirOrder() {
    assertThat(Quantiles.median(new double[] {1, 9, 5}, new double[] {3, 1, 1})).isEqualTo(1);
    assertThat(Quantiles.falling(new double[] {-2, 3, Double.NaN, 0, 3}))
        .containsExactly(2, 1, 4, 3, 0);
  }
}
