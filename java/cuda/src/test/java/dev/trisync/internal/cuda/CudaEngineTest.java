package dev.trisync.internal.cuda;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trisync.BackendChoice;
import dev.trisync.Blocks;
import dev.trisync.Camera;
import dev.trisync.Engine;
import dev.trisync.EngineOptions;
import dev.trisync.Precision;
import dev.trisync.Projection;
import dev.trisync.Solution;
import dev.trisync.Start;
import dev.trisync.SyncOptions;
import dev.trisync.TrisyncException;
import dev.trisync.TrisyncException.Kind;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.testing.MixedJobs;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

@ExtendWith(StandIn.class)
class CudaEngineTest {
  private static final EngineOptions CUDA =
      EngineOptions.defaults().withBackend(BackendChoice.CUDA);
  private static final Blocks BLOCKS =
      RandomProblem.of(11, 0.85, 0.001, 0, Precision.F64, 1).blocks();

  /** From a cold start, so that the host runs the loop and a test can step in. */
  private static final SyncOptions SHORT =
      SyncOptions.defaults().withStart(Start.COLD).withTolerance(0).withIterations(3);

  @ParameterizedTest
  @EnumSource(Projection.class)
  void agreesWithTheReference(Projection projection) {
    try (Engine cuda = Engine.open(CUDA);
        Engine reference = Engine.open(CUDA.withBackend(BackendChoice.REFERENCE))) {
      assertThat(cuda.backend()).isEqualTo(BackendChoice.CUDA);
      for (Precision precision : Precision.values()) {
        SyncOptions options =
            SyncOptions.defaults()
                .withProjection(projection)
                .withPrecision(precision)
                .withRefinement(false);
        assertThat(
                StandIn.distance(
                    cuda.synchronize(BLOCKS, options), reference.synchronize(BLOCKS, options)))
            .as("%s", precision)
            .isBetween(0.0, precision == Precision.F32 ? 1e-3 : 1e-6);
      }
    }
  }

  @Test
  void servesMixedJobsOnTwoDevices() throws Exception {
    StandIn.configure("devices", 2);
    StandIn.configure("memory", 400_000_000);
    long[] before = {StandIn.launchesOn(0), StandIn.launchesOn(1)};
    try (Engine engine = Engine.open(CUDA.withThreads(8))) {
      MixedJobs.run(engine, Integer.getInteger("trisync.cudaJobs", 100));
    }
    assertThat(StandIn.launchesOn(0)).isGreaterThan(before[0]);
    assertThat(StandIn.launchesOn(1)).isGreaterThan(before[1]);
  }

  @Test
  void opensComputesAndClosesOnThreeThreadsAndKeepsTheCallersContext() {
    try (Bench callersContext = new Bench()) {
      Engine engine = Engine.open(CUDA);
      assertThat(engine.synchronize(BLOCKS, SHORT).cameras()).hasSize(11);
      CompletableFuture.runAsync(engine::close).join();
      assertThat(StandIn.contextDepth()).isOne();
      callersContext.stream().await();
    }
  }

  /** Runs a job that meets some trouble after its first iteration. */
  private static void assertFailsMidway(
      Engine engine, Runnable trouble, Kind kind, String message) {
    CompletableFuture<Solution> job =
        engine.submit(
            BLOCKS,
            SHORT,
            (stage, done, total) -> {
              if (stage.equals("synchronize") && done == 1) {
                trouble.run();
              }
            });
    assertThatThrownBy(job::join)
        .cause()
        .isInstanceOfSatisfying(TrisyncException.class, e -> assertThat(e.kind()).isEqualTo(kind))
        .hasMessageContaining(message);
  }

  @Test
  void aJobThatRunsOutOfMemoryMidwayFailsAlone() {
    try (Engine engine = Engine.open(CUDA)) {
      List<Camera> expected = engine.synchronize(BLOCKS, SHORT).cameras();
      long live = StandIn.get("live_bytes");
      // The next call enters the context, and the one after it is a launch.
      Runnable trouble = () -> StandIn.configure("fail_call", StandIn.get("calls") + 2);
      assertFailsMidway(engine, trouble, Kind.OUT_OF_MEMORY, "CUDA_ERROR_OUT_OF_MEMORY");
      assertThat(StandIn.get("live_bytes")).isEqualTo(live);
      assertThat(engine.metrics().lostDevices()).isEmpty();
      assertThat(engine.synchronize(BLOCKS, SHORT).cameras()).isEqualTo(expected);
    }
  }

  @Test
  void memoryThatAnotherProgramTookFailsOnlyTheJobsThatNeedIt() {
    try (Engine engine = Engine.open(CUDA)) {
      StandIn.configure("memory", 150_000);
      assertThatThrownBy(() -> engine.synchronize(BLOCKS, SHORT.withProjection(Projection.HOSVD)))
          .hasMessageContaining("ran out of memory: cuMemAlloc");
      assertThat(engine.synchronize(BLOCKS, SHORT).cameras()).hasSize(11);
    }
  }

  @Test
  void aLostDeviceIsReportedAndTakesNoMoreJobs() {
    StandIn.configure("devices", 2);
    try (Engine engine = Engine.open(CUDA)) {
      List<Camera> expected = engine.synchronize(BLOCKS, SHORT).cameras();
      assertFailsMidway(
          engine, () -> StandIn.lose(0), Kind.UNAVAILABLE, "CUDA_ERROR_ILLEGAL_ADDRESS");
      assertThat(engine.metrics().lostDevices()).singleElement().asString().startsWith("GPU 0");
      assertThat(engine.synchronize(BLOCKS, SHORT).cameras()).isEqualTo(expected);

      assertFailsMidway(engine, () -> StandIn.lose(1), Kind.UNAVAILABLE, "GPU 1");
      assertThatThrownBy(() -> engine.synchronize(BLOCKS, SHORT))
          .hasMessageStartingWith("every device is lost");
    }
  }
}
