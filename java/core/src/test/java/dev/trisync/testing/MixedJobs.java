package dev.trisync.testing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trisync.Blocks;
import dev.trisync.Camera;
import dev.trisync.Engine;
import dev.trisync.EngineMetrics;
import dev.trisync.Precision;
import dev.trisync.Projection;
import dev.trisync.Solution;
import dev.trisync.SyncOptions;
import dev.trisync.TrisyncException;
import dev.trisync.internal.check.RandomProblem;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.IntStream;

/** Pushes good, bad, cancelled and oversized jobs through one engine from eight threads. */
public final class MixedJobs {
  private static final int THREADS = 8;

  private record Good(Blocks blocks, SyncOptions options) {}

  private MixedJobs() {}

  /** The engine must allow less than 400 MB for each device, and be idle. */
  public static void run(Engine engine, int jobs) throws Exception {
    List<Good> good =
        IntStream.range(0, 8)
            .mapToObj(
                kind ->
                    new Good(
                        RandomProblem.of(5 + kind / 2, 1, 0.01, 0, Precision.F32, kind).blocks(),
                        SyncOptions.defaults()
                            .withProjection(List.of(Projection.values()).get(kind % 4))
                            .withPrecision(kind < 4 ? Precision.F32 : Precision.F64)
                            .withIterations(3)))
            .toList();
    List<Solution> alone =
        good.stream().map(job -> engine.synchronize(job.blocks(), job.options())).toList();
    Blocks bad = Blocks.builder(5).build();
    Blocks large = Scenes.blocks(Scenes.strip(Scenes.line(200, 1), 2, 0, 1));
    EngineMetrics before = engine.metrics();

    ExecutorService clients = Executors.newFixedThreadPool(THREADS);
    List<Future<?>> outcomes = new ArrayList<>();
    for (int job = 0; job < jobs; job++) {
      int kind = job % 5;
      Good own = good.get(job % good.size());
      List<Camera> expected = alone.get(job % good.size()).cameras();
      outcomes.add(
          clients.submit(
              () -> {
                switch (kind) {
                  case 0 ->
                      assertFails(engine, bad, own.options(), TrisyncException.Kind.NO_SOLUTION);
                  case 1 ->
                      assertFails(
                          engine,
                          large,
                          SyncOptions.defaults().withProjection(Projection.HOSVD),
                          TrisyncException.Kind.OUT_OF_MEMORY);
                  case 2 -> cancelMidway(engine, own);
                  default ->
                      assertThat(engine.synchronize(own.blocks(), own.options()).cameras())
                          .isEqualTo(expected);
                }
              }));
    }
    for (Future<?> outcome : outcomes) {
      outcome.get();
    }
    clients.shutdown();
    while (engine.metrics().running() > 0) {
      Thread.onSpinWait();
    }
    EngineMetrics after = engine.metrics();
    assertThat(after.failed() - before.failed()).isEqualTo((jobs + 4) / 5 + (jobs + 3) / 5);
    assertThat(after.cancelled() - before.cancelled()).isEqualTo((jobs + 2) / 5);
    assertThat(after.succeeded() - before.succeeded()).isEqualTo((jobs + 1) / 5 + jobs / 5);
    assertThat(after.reservedBytes()).isZero();
    assertThat(after.queued()).isZero();
  }

  private static void assertFails(
      Engine engine, Blocks blocks, SyncOptions options, TrisyncException.Kind kind) {
    assertThatThrownBy(() -> engine.synchronize(blocks, options))
        .isInstanceOfSatisfying(TrisyncException.class, e -> assertThat(e.kind()).isEqualTo(kind));
  }

  /** Cancels an endless job while it holds its workspace. */
  private static void cancelMidway(Engine engine, Good job) {
    CompletableFuture<Void> iterating = new CompletableFuture<>();
    CompletableFuture<Solution> future =
        engine.submit(
            job.blocks(),
            job.options().withTolerance(0).withIterations(Integer.MAX_VALUE),
            (stage, done, total) -> {
              if (stage.equals("synchronize") && done > 0) {
                iterating.complete(null);
              }
            });
    CompletableFuture.anyOf(iterating, future).join();
    assertThat(future.cancel(true)).isTrue();
  }
}
