package dev.trisync.internal.engine;

import dev.trisync.internal.backend.SmallScene;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Collects the small scenes of many jobs into one launch. A job that waits here gives its turn on
 * the cores to a queued one, for which the pool gains a thread. So hundreds of jobs can meet, while
 * no more of them compute than the engine has threads.
 */
final class Gathering {
  /** Enough thread blocks for every multiprocessor of a large card. */
  private static final int MOST_SCENES = 256;

  /** One batch on the device, and one that forms. */
  private static final int MOST_EXTRA_THREADS = 2 * MOST_SCENES;

  /** A job that has computed for so long is not small, and is not waited for. */
  private static final long PATIENCE_NANOS = TimeUnit.SECONDS.toNanos(2);

  /** A trickle of scenes holds the first one up for no longer than this. */
  private static final long LONGEST_WAIT_NANOS = TimeUnit.SECONDS.toNanos(20);

  private static final long POLL_NANOS = 200_000;

  private static final class Batch {
    final List<SmallScene> scenes = new ArrayList<>();
    final CompletableFuture<List<SmallScene.Result>> results = new CompletableFuture<>();
    final long opened = System.nanoTime();
    long joined = opened;
  }

  private final Threads threads;
  private final HeapPool heap;
  private final int cores;
  private final Semaphore turns;

  /** When each job that is on the cores got its turn. */
  private final Map<Thread, Long> computing = new ConcurrentHashMap<>();

  private volatile long jobs;
  private @Nullable Batch forming;
  private int waiting;
  private int starved;

  Gathering(Threads threads, HeapPool heap) {
    this.heap = heap;
    this.threads = threads;
    cores = threads.getCorePoolSize();
    turns = new Semaphore(cores, true);
  }

  /** Hears how many jobs are queued or running. */
  void countJobs(long count) {
    jobs = count;
  }

  /** Called by a job's thread before it computes. */
  void takeTurn() {
    turns.acquireUninterruptibly();
    computing.put(Thread.currentThread(), System.nanoTime());
  }

  void endTurn() {
    computing.remove(Thread.currentThread());
    turns.release();
  }

  /**
   * Runs a wait for memory, which calls back whenever it must wait on. From then the job has no
   * turn, and the pool gains a thread: those that hold the memory need them to finish.
   */
  void awaitMemory(Consumer<Runnable> wait, Runnable checkpoint) {
    Thread self = Thread.currentThread();
    boolean hadTurn = computing.containsKey(self);
    try {
      wait.accept(
          () -> {
            if (computing.containsKey(self)) {
              countStarved(1);
              endTurn();
            }
            checkpoint.run();
          });
    } finally {
      if (hadTurn && !computing.containsKey(self)) {
        countStarved(-1);
        takeTurn();
      }
    }
  }

  private synchronized void countStarved(int change) {
    starved += change;
    resizePool();
  }

  /** The first job of a batch launches it. If that fails, all its jobs do. */
  SmallScene.Result solve(
      SmallScene scene, Function<List<SmallScene>, List<SmallScene.Result>> launch) {
    if (!computing.containsKey(Thread.currentThread())) {
      return launch.apply(List.of(scene)).get(0);
    }
    Batch batch;
    int place;
    synchronized (this) {
      batch = forming == null ? new Batch() : forming;
      place = batch.scenes.size();
      batch.scenes.add(scene);
      batch.joined = System.nanoTime();
      forming = place + 1 < MOST_SCENES ? batch : null;
      waiting++;
    }
    endTurn();
    try {
      if (place == 0) {
        lead(batch, launch);
      } else {
        resizePool();
      }
      return batch.results.join().get(place);
    } catch (CompletionException e) {
      throw Threads.unchecked(Objects.requireNonNull(e.getCause()));
    } finally {
      resizePool();
      takeTurn();
    }
  }

  private void lead(Batch batch, Function<List<SmallScene>, List<SmallScene.Result>> launch) {
    try {
      List<SmallScene.Result> results;
      try {
        while (staysOpen(batch)) {
          LockSupport.parkNanos(POLL_NANOS);
        }
        results = launch.apply(batch.scenes);
      } finally {
        dismiss(batch);
      }
      batch.results.complete(results);
    } catch (RuntimeException | Error e) {
      batch.results.completeExceptionally(e);
    }
  }

  private synchronized boolean staysOpen(Batch batch) {
    long now = System.nanoTime();
    long large = computing.values().stream().filter(since -> now - since > PATIENCE_NANOS).count();
    boolean more =
        jobs - waiting - heap.waitingJobs() > large
            && large < cores
            && now - batch.joined < PATIENCE_NANOS
            && now - batch.opened < LONGEST_WAIT_NANOS;
    if (more) {
      resizePool();
    } else if (batch.equals(forming)) {
      forming = null;
    }
    return batch.equals(forming);
  }

  private synchronized void dismiss(Batch batch) {
    forming = batch.equals(forming) ? null : forming;
    waiting -= batch.scenes.size();
  }

  private synchronized void resizePool() {
    int size = cores + starved + Math.min(MOST_EXTRA_THREADS, waiting);
    if (size > threads.getMaximumPoolSize()) {
      threads.setMaximumPoolSize(size);
      threads.setCorePoolSize(size);
    } else if (size < threads.getMaximumPoolSize()) {
      threads.setCorePoolSize(size);
      threads.setMaximumPoolSize(size);
    }
  }
}
