package dev.trisync.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trisync.BackendChoice;
import dev.trisync.EngineOptions;
import dev.trisync.ProgressListener;
import dev.trisync.internal.host.HostBackend;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.pattern.BlockPattern;
import dev.trisync.internal.solver.LinearSolver;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class AdmissionTest {
  private static final long HEAP = 40_000_000;
  private static final EngineOptions FOUR =
      EngineOptions.defaults().withBackend(BackendChoice.CPU).withThreads(4).withMemoryBytes(HEAP);

  /** Ends only if four threads are in the job's tasks at once. */
  private static int meet(Job job) {
    CyclicBarrier barrier = new CyclicBarrier(4);
    Set<Thread> threads = ConcurrentHashMap.newKeySet();
    job.workers()
        .forEach(
            4,
            task -> {
              threads.add(Thread.currentThread());
              try {
                barrier.await(1, TimeUnit.MINUTES);
              } catch (Exception e) {
                throw new AssertionError("a thread is missing", e);
              }
            });
    return threads.size();
  }

  private static void await(CountDownLatch latch) {
    try {
      latch.await();
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  @Test
  void jobsThatWaitForTheHeapLeaveAllThreadsToTheOneThatRuns() {
    try (Scheduler scheduler = Scheduler.open(FOUR)) {
      CountDownLatch sized = new CountDownLatch(4);
      AtomicInteger atOnce = new AtomicInteger();
      LongSupplier size =
          () -> {
            sized.countDown();
            await(sized);
            return HEAP;
          };
      Function<Job, Integer> work =
          job -> {
            assertThat(atOnce.incrementAndGet()).isOne();
            int threads = meet(job);
            atOnce.decrementAndGet();
            return threads;
          };
      var jobs =
          Stream.generate(() -> scheduler.submit(size, work, ProgressListener.NONE, null))
              .limit(4)
              .toList();
      assertThat(jobs.stream().map(CompletableFuture::join)).containsExactly(4, 4, 4, 4);
    }
  }

  @Test
  void aJobThatWaitsForTheHeapCanBeCancelled() {
    try (Scheduler scheduler = Scheduler.open(FOUR)) {
      CountDownLatch started = new CountDownLatch(1);
      CountDownLatch release = new CountDownLatch(1);
      var first =
          scheduler.submit(
              () -> HEAP,
              job -> {
                started.countDown();
                await(release);
                return 1;
              },
              ProgressListener.NONE,
              null);
      await(started);
      var second = scheduler.submit(() -> HEAP, job -> 2, ProgressListener.NONE, null);
      var third = scheduler.submit(() -> HEAP, job -> 3, ProgressListener.NONE, null);
      second.cancel(false);
      release.countDown();
      assertThat(first.join() + third.join()).isEqualTo(4);
      assertThat(scheduler.metrics().cancelled()).isOne();
    }
  }

  @Test
  void anEngineClosesAfterAThreadCouldNotStart() {
    try (Scheduler scheduler =
        new Scheduler(
            List.of(HostBackend.cpu()),
            List::of,
            FOUR,
            thread -> {
              throw new OutOfMemoryError("unable to create native thread");
            })) {
      assertThatThrownBy(() -> scheduler.submit(() -> 1, job -> 1, ProgressListener.NONE, null))
          .isInstanceOf(OutOfMemoryError.class);
      assertThat(scheduler.metrics().queued()).isZero();
    }
  }

  @Test
  void aNativeFactorCountsAgainstTheLimit() {
    BlockPattern dense = BlockPattern.of(500, List.of(IntStream.range(0, 500).toArray()));
    Function<Job, Boolean> factors =
        job -> {
          try (LinearSolver solver =
              LinearSolver.factoring(dense, Double.POSITIVE_INFINITY, job.workers())) {
            return solver != null;
          }
        };
    try (Scheduler scheduler = Scheduler.open(FOUR)) {
      assertThat(
              scheduler
                  .submit(
                      () -> 1,
                      job -> Stream.of(job, job).allMatch(factors::apply),
                      ProgressListener.NONE,
                      null)
                  .join())
          .isTrue();
      assertThat(scheduler.submit(() -> HEAP / 2, factors, ProgressListener.NONE, null).join())
          .isFalse();
    }
  }
}
