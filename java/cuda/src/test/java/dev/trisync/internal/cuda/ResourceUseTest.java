package dev.trisync.internal.cuda;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.trisync.Precision;
import dev.trisync.Projection;
import dev.trisync.SyncOptions;
import dev.trisync.TrisyncException;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.sync.Synchronizer;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** What Algorithm 2 allocates, copies and launches, and what it frees when a call fails. */
@ExtendWith(StandIn.class)
class ResourceUseTest {
  private record Counts(long allocations, long copiedBytes, long launches, long waits) {
    static Counts now() {
      return new Counts(
          StandIn.get("allocations"),
          StandIn.get("copied_bytes"),
          StandIn.get("launches"),
          StandIn.get("waits"));
    }

    Counts since(Counts before) {
      return new Counts(
          allocations - before.allocations,
          copiedBytes - before.copiedBytes,
          launches - before.launches,
          waits - before.waits);
    }
  }

  private static RandomProblem problem(int cameras) {
    return RandomProblem.of(cameras, cameras > 4 ? 0.7 : 1, 0.01, 0, Precision.F32, 1);
  }

  private static double[] solve(
      Backend backend,
      RandomProblem problem,
      Projection projection,
      int iterations,
      Runnable tick) {
    MemoryPlan plan = new MemoryPlan(Precision.F32);
    SyncOptions options =
        SyncOptions.defaults()
            .withProjection(projection)
            .withTolerance(0)
            .withIterations(iterations);
    Synchronizer synchronizer = Synchronizer.plan(plan, problem.blocks(), options);
    long before = StandIn.get("live_bytes");
    try (Workspace workspace = backend.open(plan, Workers.SERIAL)) {
      assertThat(StandIn.get("live_bytes") - before).isLessThanOrEqualTo(backend.bytesFor(plan));
      return synchronizer.run(workspace, problem.cameras(), tick).cameras();
    }
  }

  /** The counts of the second and the third iteration; the first also draws the sketches. */
  private static List<Counts> perIteration(int cameras, Projection projection) {
    List<Counts> ticks = new ArrayList<>();
    try (Backend backend = StandIn.backend()) {
      solve(backend, problem(cameras), projection, 3, () -> ticks.add(Counts.now()));
    }
    return IntStream.of(1, 2).mapToObj(at -> ticks.get(at).since(ticks.get(at - 1))).toList();
  }

  @ParameterizedTest
  @EnumSource(names = {"STREAMING", "HOSVD", "HORSTE"})
  void anIterationAllocatesNothingCopiesLittleAndLaunchesTheSameAtAnySize(Projection projection) {
    List<Counts> small = perIteration(6, projection);
    assertThat(perIteration(24, projection)).isEqualTo(small);
    assertThat(small)
        .allSatisfy(
            counts -> {
              assertThat(counts.allocations()).isZero();
              assertThat(counts.copiedBytes()).isBetween(1L, 4000L);
              assertThat(counts.launches()).isPositive();
              assertThat(counts.waits())
                  .isBetween(1L, projection == Projection.STREAMING ? 1 : counts.launches());
            });
  }

  @ParameterizedTest
  @EnumSource(Projection.class)
  void aSecondJobAllocatesNothingAtAll(Projection projection) {
    try (Backend backend = StandIn.backend()) {
      double[] first = solve(backend, problem(6), projection, 2, () -> {});
      Counts before = Counts.now();
      assertThat(solve(backend, problem(6), projection, 2, () -> {})).isEqualTo(first);
      assertThat(Counts.now().since(before).allocations()).isZero();
    }
  }

  @Test
  void aClosedWorkspaceTouchesNothing() {
    MemoryPlan plan = new MemoryPlan(Precision.F32);
    Matrix matrix = plan.small(2, 2);
    try (Backend backend = StandIn.backend()) {
      Workspace workspace = backend.open(plan, Workers.SERIAL);
      workspace.close();
      assertThatIllegalStateException().isThrownBy(() -> workspace.gaussian(1, matrix));
    }
  }

  /** From opening the driver to closing it. A fatal failure loses the device. */
  @ParameterizedTest
  @CsvSource({"STREAMING,false", "STREAMING,true", "HOSVD,false"})
  void aFailureAtAnyCallLeaksNothingAndGivesNoWrongAnswer(Projection projection, boolean fatal) {
    RandomProblem problem = problem(3);
    long start = StandIn.get("calls");
    double[] expected;
    try (Backend backend = StandIn.backend()) {
      expected = solve(backend, problem, projection, 1, () -> {});
    }
    long calls = StandIn.get("calls") - start;
    StandIn.configure("fail_fatally", fatal ? 1 : 0);
    int failures = 0;
    for (long call = 1; call <= calls; call++) {
      StandIn.configure("fail_call", StandIn.get("calls") + call);
      try (Backend backend = StandIn.backend()) {
        assertThat(solve(backend, problem, projection, 1, () -> {})).isEqualTo(expected);
      } catch (TrisyncException e) {
        assertThat(e.kind())
            .isIn(TrisyncException.Kind.OUT_OF_MEMORY, TrisyncException.Kind.UNAVAILABLE);
        failures++;
      }
      StandIn.assertNothingLives("after a failure at call " + call);
    }
    assertThat(failures).isGreaterThan((int) calls / 3);
  }
}
