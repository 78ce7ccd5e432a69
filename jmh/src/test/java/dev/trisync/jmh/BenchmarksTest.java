package dev.trisync.jmh;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trisync.Precision;
import dev.trisync.Projection;
import dev.trisync.internal.geometry.Pose;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class BenchmarksTest {
  static Stream<Checked> benchmarks() {
    List<Checked> all =
        new ArrayList<>(
            List.of(
                new PlainRead(),
                new HostKernels(),
                new PairRefinement(),
                new WholeRoute(),
                new BundleAdjustment(),
                new TripletEstimation(),
                new TripletRefinement()));
    for (Precision precision : Precision.values()) {
      List<OnBackend> some =
          new ArrayList<>(
              List.of(
                  new StreamingPass(),
                  new Synchronization(),
                  new ScenesPerSecond(),
                  new BlockRefinement()));
      for (Operation operation : Operation.values()) {
        Operations benchmark = new Operations();
        benchmark.operation = operation;
        some.add(benchmark);
      }
      for (Projection projection : Projection.values()) {
        Iteration benchmark = new Iteration();
        benchmark.projection = projection;
        some.add(benchmark);
      }
      some.forEach(benchmark -> benchmark.precision = precision);
      all.addAll(some);
    }
    return all.stream();
  }

  @ParameterizedTest
  @MethodSource("benchmarks")
  void eachPassesItsOwnCheck(Checked benchmark) throws Exception {
    benchmark.cameras = 10;
    try {
      assertThatCode(benchmark::setUp).doesNotThrowAnyException();
    } finally {
      benchmark.tearDown();
    }
  }

  @Test
  void theChecksRefuseNanAndAnUntouchedStart() {
    assertThatThrownBy(
            () ->
                Problems.requireClose(
                    "it", new double[] {1, Double.NaN}, new double[] {1, 1}, Precision.F32))
        .hasMessageContaining("its error is NaN");
    List<Pose> truth = Problems.blocks(10, Precision.F32).poses();
    assertThatThrownBy(() -> Problems.requirePoses("it", Problems.disturbed(truth), truth))
        .hasMessageContaining("it is wrong");
  }

  @Test
  void theTableGivesSpeedsOverThatOfTheCpu() {
    Comparison table = new Comparison();
    table.add(
        "Time", Map.of("backend", "CPU", "cameras", "8", "precision", "F32"), 2, "ms/op", false);
    table.add(
        "Time",
        Map.of("backend", "REFERENCE", "cameras", "8", "precision", "F32"),
        8,
        "ms/op",
        false);
    table.add("Rate", Map.of("backend", "CPU", "projection", "HOSVD_HT"), 10, "ops/s", true);
    table.add("Rate", Map.of("backend", "REFERENCE", "projection", "HOSVD_HT"), 5, "ops/s", true);
    table.add("Host", Map.of("cameras", "8"), 1234, "ms/op", false);
    assertThat(table.markdown().lines().skip(2))
        .containsExactly(
            "| Time | 8 | f32 | ms/op | 2.00 | 8.00 | 0.250 |",
            "| Rate hosvd-ht |  |  | ops/s | 10.0 | 5.00 | 0.500 |",
            "| Host | 8 |  | ms/op | 1234 |  |  |");
  }
}
