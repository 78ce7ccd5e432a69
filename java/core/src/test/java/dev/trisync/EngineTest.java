package dev.trisync;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trisync.TrisyncException.Kind;
import dev.trisync.internal.access.EngineAccess;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.engine.Scheduler;
import dev.trisync.internal.host.HostBackend;
import dev.trisync.internal.route.Piece;
import dev.trisync.testing.MixedJobs;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

@Timeout(value = 300, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class EngineTest {
  private static final Blocks BLOCKS = RandomProblem.of(8, 1, 0.01, 0, Precision.F32, 1).blocks();
  private static final SyncOptions BRIEF = SyncOptions.defaults().withIterations(3);
  private static final SyncOptions ENDLESS =
      BRIEF.withTolerance(0).withIterations(Integer.MAX_VALUE);
  private static final EngineOptions CPU = EngineOptions.defaults().withBackend(BackendChoice.CPU);

  @Test
  void aFullQueueRejectsUntilACancelledJobLeavesIt() {
    try (Engine engine = Engine.open(CPU.withThreads(1).withQueueCapacity(1))) {
      CompletableFuture<Solution> running = iterating(engine, ENDLESS);
      AtomicInteger heard = new AtomicInteger();
      CompletableFuture<Solution> queued =
          engine.submit(BLOCKS, BRIEF, (stage, done, total) -> heard.incrementAndGet());
      assertThatThrownBy(() -> engine.submit(BLOCKS, BRIEF))
          .isInstanceOf(RejectedExecutionException.class);
      assertThat(counters(engine)).isEqualTo("1 queued, 1 running, 1 rejected");

      queued.cancel(false);
      CompletableFuture<Solution> next = engine.submit(BLOCKS, BRIEF);
      running.cancel(false);
      assertThat(next.join().cameras()).hasSize(8);
      assertThat(heard).hasValue(0);
      assertThat(counters(engine)).isEqualTo("1 succeeded, 2 cancelled, 1 rejected");
    }
  }

  @Test
  void aJobWaitsForMemoryAndThenRuns() {
    FakeDevice device = new FakeDevice();
    try (Engine engine = on(CPU.withThreads(3), device)) {
      CompletableFuture<Solution> holder = iterating(engine, ENDLESS);
      CompletableFuture<Solution> patient = engine.submit(BLOCKS, BRIEF);
      until(() -> device.sized.get() == 2);
      assertFails(
          Kind.TIMED_OUT,
          () -> engine.synchronize(BLOCKS, BRIEF.withTimeout(Duration.ofMillis(200))));
      until(() -> engine.metrics().running() == 2);
      assertThat(device.opened).hasValue(1);
      assertThat(engine.metrics().reservedBytes()).isEqualTo(device.capacityBytes());

      holder.cancel(false);
      assertThat(patient.join().cameras()).hasSize(8);
      assertThat(engine.metrics().reservedBytes()).isZero();
    }
  }

  @Test
  void aDeadlineEndsAQueuedJobAndARunningOne() {
    Duration soon = Duration.ofMillis(100);
    try (Engine engine = Engine.open(CPU.withThreads(1))) {
      CompletableFuture<Solution> running = iterating(engine, ENDLESS);
      assertFails(Kind.TIMED_OUT, () -> engine.synchronize(BLOCKS, BRIEF.withTimeout(soon)));
      assertThat(counters(engine)).isEqualTo("1 running, 1 failed");
      running.cancel(false);
      assertFails(Kind.TIMED_OUT, () -> engine.synchronize(BLOCKS, ENDLESS.withTimeout(soon)));
      engine.synchronize(BLOCKS, BRIEF.withTimeout(Duration.ofSeconds(Long.MAX_VALUE)));
      assertThat(counters(engine)).isEqualTo("1 succeeded, 2 failed, 1 cancelled");
    }
  }

  @Test
  void anInterruptCancelsTheJobThatIsWaitedFor() {
    try (Engine engine = Engine.open(CPU)) {
      Thread.currentThread().interrupt();
      assertThatThrownBy(() -> engine.synchronize(BLOCKS, ENDLESS))
          .isInstanceOf(CancellationException.class);
      assertThat(Thread.interrupted()).isTrue();
      assertThat(engine.metrics().cancelled()).isOne();
    }
  }

  @Test
  void progressRisesFromZeroToTheTotalOfEachStage() {
    List<String> events = new ArrayList<>();
    try (Engine engine = Engine.open(CPU.withThreads(3))) {
      engine
          .submit(
              BLOCKS,
              BRIEF.withTolerance(0).withRefinement(false),
              (stage, done, total) -> events.add(stage + " " + done + "/" + total))
          .join();
    }
    assertThat(events)
        .containsExactly(
            "seed 0/1",
            "seed 1/1",
            "synchronize 0/3",
            "synchronize 1/3",
            "synchronize 2/3",
            "synchronize 3/3");
  }

  @Test
  void aListenerThatThrowsFailsItsJobAloneAndHearsNoMore() {
    try (Engine engine = Engine.open(CPU.withThreads(2))) {
      CompletableFuture<Solution> bystander = iterating(engine, ENDLESS);
      for (Throwable thrown :
          List.of(new IllegalStateException(), new IOException(), new AssertionError())) {
        AtomicInteger throwings = new AtomicInteger();
        ProgressListener listener =
            (stage, done, total) -> {
              if (stage.equals("synchronize") && done > 0) {
                throwings.incrementAndGet();
                throwUndeclared(thrown);
              }
            };
        assertThatThrownBy(engine.submit(BLOCKS, ENDLESS, listener)::join)
            .rootCause()
            .isSameAs(thrown);
        assertThat(throwings).hasValue(1);
      }
      assertThat(counters(engine)).isEqualTo("1 running, 3 failed");
      assertThat(bystander.cancel(false)).isTrue();
    }
  }

  @Test
  void aHelperLeavesALongLoopForAJobThatWaits() {
    try (Scheduler scheduler = Scheduler.open(CPU.withThreads(2))) {
      AtomicInteger begun = new AtomicInteger();
      CompletableFuture<Void> queued = new CompletableFuture<>();
      CompletableFuture<Void> ran = new CompletableFuture<>();
      CompletableFuture<?> loop =
          scheduler.submit(
              () -> 0,
              job -> {
                Thread owner = Thread.currentThread();
                return job.workers()
                    .map(
                        3,
                        index -> {
                          boolean helps = !Thread.currentThread().equals(owner);
                          (begun.incrementAndGet() <= 2 && helps ? queued : ran).join();
                          return index;
                        });
              },
              ProgressListener.NONE,
              null);
      until(() -> begun.get() == 2);
      CompletableFuture<Boolean> second =
          scheduler.submit(() -> 0, job -> ran.complete(null), ProgressListener.NONE, null);
      queued.complete(null);
      assertThat(second.join()).isTrue();
      assertThat(loop.join()).isEqualTo(List.of(0, 1, 2));
    }
  }

  @Test
  void jobsSpreadOverDevicesAndAvoidOneThatIsLost() {
    FakeDevice first = new FakeDevice();
    FakeDevice second = new FakeDevice();
    try (Engine engine = on(CPU.withThreads(2), first, second)) {
      List.of(iterating(engine, ENDLESS), iterating(engine, ENDLESS))
          .forEach(job -> job.cancel(false));
      assertThat(second.opened).hasValue(1);

      first.lost = "GPU 0 fell off the bus";
      assertThat(engine.synchronize(BLOCKS, BRIEF).cameras()).hasSize(8);
      assertThat(first.opened).hasValue(1);
      assertThat(engine.metrics().lostDevices()).containsExactly(first.lost);

      second.lost = "GPU 1 too";
      assertFails(Kind.UNAVAILABLE, () -> engine.synchronize(BLOCKS, BRIEF));
    }
  }

  @Test
  void closingWaitsForAcceptedJobsAndRefusesNewOnes() {
    Engine engine = Engine.open(CPU.withThreads(1));
    assertThatThrownBy(engine.submit(BLOCKS, BRIEF, (stage, done, total) -> engine.close())::join)
        .hasMessageContaining("its own threads");
    List<CompletableFuture<Solution>> jobs =
        Stream.generate(() -> engine.submit(BLOCKS, BRIEF)).limit(4).toList();
    Thread.currentThread().interrupt();
    engine.close();
    assertThat(Thread.interrupted()).isTrue();
    assertThat(jobs).allSatisfy(job -> assertThat(job).isCompleted());
    engine.close();
    assertThatThrownBy(() -> engine.submit(BLOCKS, BRIEF)).hasMessage("the engine is closed");
  }

  @ParameterizedTest
  @EnumSource
  void anyNumberOfThreadsGivesOneAnswer(Projection projection) {
    Blocks blocks = RandomProblem.of(14, 0.7, 0.01, 0.05, Precision.F32, 2).blocks();
    for (SyncOptions options : List.of(BRIEF, BRIEF.withGroupSize(8))) {
      try (Engine one = Engine.open(CPU.withThreads(1));
          Engine five = Engine.open(CPU.withThreads(5))) {
        assertThat(five.synchronize(blocks, options.withProjection(projection)).cameras())
            .hasSize(14)
            .isEqualTo(one.synchronize(blocks, options.withProjection(projection)).cameras());
      }
    }
  }

  @Test
  void anEngineLeavesNoThreadAndChangesNoGlobalState() throws InterruptedException {
    List<Object> before = globalState();
    ThreadGroup group = new ThreadGroup("user");
    Thread user =
        new Thread(
            group,
            () -> {
              try (Engine engine = Engine.open()) {
                engine.synchronize(
                    BLOCKS, BRIEF.withProjection(Projection.HOSVD).withTimeout(Duration.ofDays(1)));
              }
            });
    user.start();
    user.join();
    assertThat(globalState()).isEqualTo(before);
    until(
        () ->
            Thread.getAllStackTraces().keySet().stream()
                .noneMatch(
                    thread ->
                        thread.getName().equals("trisync")
                            && group.equals(thread.getThreadGroup())));
  }

  /** The long form is {@code -Dtrisync.mixedJobs=2000}. */
  @Test
  void mixedJobsFromEightThreadsLeaveNoNativeMemory() throws Exception {
    HostBackend host = HostBackend.cpu();
    try (Engine engine = on(CPU.withThreads(4).withMemoryBytes(300_000_000), host)) {
      MixedJobs.run(engine, Integer.getInteger("trisync.mixedJobs", 80));
      assertThat(host.nativeBytes()).isPositive();
    }
    assertThat(host.nativeBytes()).isZero();
  }

  @Test
  void badArgumentsAreBadInput() {
    int[] indices = {0, 1, 2};
    double[] notFinite = new double[27];
    notFinite[5] = Double.NaN;
    Stream.<ThrowingCallable>of(
            () -> Blocks.of(-1, new int[0], new double[0]),
            () -> Blocks.of(2, indices, new double[27]),
            () -> Blocks.of(3, new int[] {0, -1, 2}, new double[27]),
            () -> Blocks.of(3, new int[2], new double[27]),
            () -> Blocks.of(3, indices, new float[26]),
            () -> Blocks.of(3, indices, notFinite),
            () -> Blocks.builder(3).add(0, 1, 2, new double[9]),
            () -> Blocks.trifocal(new double[12], new double[12], new double[9]),
            () -> BRIEF.withIterations(-1),
            () -> BRIEF.withTolerance(Double.NaN),
            () -> BRIEF.withGroupSize(7),
            () -> BRIEF.withSteAlpha(Double.POSITIVE_INFINITY),
            () -> BRIEF.withSteGamma(0),
            () -> BRIEF.withTimeout(Duration.ofSeconds(-1)),
            () -> CPU.withThreads(-1),
            () -> CPU.withMemoryBytes(-1),
            () -> CPU.withQueueCapacity(0))
        .forEach(call -> assertFails(Kind.BAD_INPUT, call));
    assertFails(Kind.UNAVAILABLE, () -> Engine.open(CPU.withBackend(BackendChoice.CUDA)));
  }

  private static Engine on(EngineOptions options, Backend... devices) {
    return EngineAccess.assemble(new Scheduler(List.of(devices), options), Piece::solveHere);
  }

  /** Returns once the job holds its workspace. */
  private static CompletableFuture<Solution> iterating(Engine engine, SyncOptions options) {
    CompletableFuture<Void> begun = new CompletableFuture<>();
    CompletableFuture<Solution> job =
        engine.submit(
            BLOCKS,
            options,
            (stage, done, total) -> {
              if (stage.equals("synchronize") && done > 0) {
                begun.complete(null);
              }
            });
    CompletableFuture.anyOf(begun, job).join();
    return job;
  }

  private static void until(BooleanSupplier condition) {
    while (!condition.getAsBoolean()) {
      LockSupport.parkNanos(1_000_000);
    }
  }

  /** The counters that are not zero. */
  private static String counters(Engine engine) {
    EngineMetrics now = engine.metrics();
    return Stream.of(
            now.queued() + " queued",
            now.running() + " running",
            now.succeeded() + " succeeded",
            now.failed() + " failed",
            now.cancelled() + " cancelled",
            now.rejected() + " rejected")
        .filter(count -> !count.startsWith("0"))
        .collect(Collectors.joining(", "));
  }

  private static List<Object> globalState() {
    return Arrays.asList(
        Map.copyOf(System.getProperties()),
        Locale.getDefault(),
        System.out,
        System.err,
        Thread.getDefaultUncaughtExceptionHandler());
  }

  private static void assertFails(Kind kind, ThrowingCallable call) {
    assertThatThrownBy(call)
        .isInstanceOfSatisfying(TrisyncException.class, e -> assertThat(e.kind()).isEqualTo(kind));
  }

  @SuppressWarnings("unchecked")
  private static <T extends Throwable> void throwUndeclared(Throwable thrown) throws T {
    throw (T) thrown;
  }
}
