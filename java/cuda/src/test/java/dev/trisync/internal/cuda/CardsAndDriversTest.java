package dev.trisync.internal.cuda;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trisync.BackendChoice;
import dev.trisync.Blocks;
import dev.trisync.Engine;
import dev.trisync.EngineOptions;
import dev.trisync.Precision;
import dev.trisync.Projection;
import dev.trisync.SyncOptions;
import dev.trisync.TrisyncException;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.engine.Scheduler;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.SceneSize;
import dev.trisync.internal.route.Route;
import dev.trisync.testing.TestJobs;
import dev.trisync.testing.Tools;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Which kernels a card gets, what it cannot run, and when {@code AUTO} takes it. */
@ExtendWith(StandIn.class)
class CardsAndDriversTest {
  private static final EngineOptions CUDA =
      EngineOptions.defaults().withBackend(BackendChoice.CUDA);
  private static final Blocks BLOCKS = RandomProblem.of(7, 1, 0.001, 0, Precision.F32, 1).blocks();
  private static final SyncOptions DENSE =
      SyncOptions.defaults().withProjection(Projection.HOSVD).withIterations(2);
  private static final SceneSize.Saving AN_HOUR = new SceneSize.Saving(3600, 0);

  @ParameterizedTest
  @CsvSource({
    "75,11080,machine code for 7.5 from CUDA 11.8",
    "87,12020,machine code for 8.6 from CUDA 11.8",
    "89,12020,machine code for 8.9 from CUDA 11.8",
    "90,11080,machine code for 9.0 from CUDA 11.8",
    "120,12080,PTX from CUDA 11.8",
    "150,13000,PTX from CUDA 11.8"
  })
  void everyCardSolvesUnderEveryDriverFrom520On(int capability, int driver, String kernels) {
    Tools.assumePresent(KernelImage.shipped().get(0).compiler().major() == 11, "NVRTC 11.8");
    StandIn.configure("capability", capability);
    StandIn.configure("driver_version", driver);
    try (Backend backend = StandIn.backend();
        Engine engine = Engine.open(CUDA)) {
      assertThat(backend.description()).endsWith(kernels);
      assertThat(engine.synchronize(BLOCKS, SyncOptions.defaults()).cameras()).hasSize(7);
      if (capability < 100) {
        assertThat(engine.synchronize(BLOCKS, DENSE).cameras()).hasSize(7);
      }
    }
  }

  @Test
  void aCardThatTheLibrariesDoNotServeSaysSoBeforeTheJobStarts() {
    StandIn.configure("capability", 120);
    List<String> stages = new ArrayList<>();
    try (Engine engine = Engine.open(CUDA)) {
      assertThat(engine.synchronize(BLOCKS, SyncOptions.defaults()).cameras()).hasSize(7);
      assertThatThrownBy(
              () ->
                  Scheduler.await(
                      engine.submit(BLOCKS, DENSE, (stage, done, total) -> stages.add(stage))))
          .isInstanceOf(TrisyncException.class)
          .hasMessageContaining("need CUDA 11's libraries")
          .hasMessageContaining("compute capability 12.0");
    }
    assertThat(stages).isEmpty();
  }

  @Test
  void autoLeavesTheDriverAloneForASmallJob() {
    long calls = StandIn.get("calls");
    try (Engine engine = Engine.open()) {
      assertThat(engine.synchronize(BLOCKS, SyncOptions.defaults()).cameras()).hasSize(7);
      assertThat(engine.synchronize(BLOCKS, DENSE).cameras()).hasSize(7);
    }
    assertThat(StandIn.get("calls")).isEqualTo(calls);
  }

  @ParameterizedTest
  @CsvSource({
    "80,STREAMING,cuda",
    "80,HOSVD,cuda",
    "120,STREAMING,cuda",
    "120,HOSVD,cpu",
    "61,STREAMING,cpu"
  })
  void autoGivesALargeJobToACardThatServesIt(
      int capability, Projection projection, String backend) {
    StandIn.configure("capability", capability);
    StandIn.configure("ptx", 1);
    long launches = StandIn.get("launches");
    try (Scheduler scheduler = Scheduler.open(EngineOptions.defaults())) {
      Job job = TestJobs.on(scheduler);
      job.offload().expect(AN_HOUR);
      assertThat(
              new Route(DENSE.withProjection(projection), job)
                  .place((BlockTensor) BLOCKS)
                  .components())
          .hasSize(1);
      assertThat(job.backendName()).isEqualTo(backend);
      assertThat(TestJobs.on(scheduler).backendName()).isEqualTo("cpu");
    }
    assertThat(StandIn.get("launches") > launches).isEqualTo(backend.equals("cuda"));
  }

  @Test
  void eachLibraryIsOpenedWhenItIsUsedAndCountsInThePlan() {
    MemoryPlan small = new MemoryPlan(Precision.F32);
    small.small(2, 2);
    MemoryPlan bulk = new MemoryPlan(Precision.F32);
    Matrix matrix = bulk.bulk(2, 2);
    Matrix square = bulk.bulk(2, 2);
    long handles = StandIn.get("library_handles");
    try (Backend backend = StandIn.backend();
        Workspace workspace = backend.open(bulk, Workers.SERIAL)) {
      assertThat(backend.bytesFor(bulk) - backend.bytesFor(small))
          .isGreaterThan(LibraryHandles.BYTES);
      workspace.upload(new double[] {1, 2, 3, 4}, matrix);
      assertThat(StandIn.get("library_handles")).isEqualTo(handles);
      workspace.multiply(1, matrix, matrix, square);
      assertThat(StandIn.get("library_handles")).isEqualTo(handles + 1);
    }
  }
}
