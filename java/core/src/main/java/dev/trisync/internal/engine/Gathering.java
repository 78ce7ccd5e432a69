package dev.trisync.internal.engine;

import dev.trisync.internal.backend.SmallScene;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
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

  /** How often a job that waits for another's launch looks whether it was cancelled. */
  private static final long POLL_MILLIS = 20;

  private static final class Batch {
    final List<Member> members = new ArrayList<>();
    final long opened = System.nanoTime();
    long joined = opened;
    boolean launched;
  }

  /** One job's place. Its result is empty if the launch failed, and it must try alone. */
  private static final class Member {
    final SmallScene scene;
    final CompletableFuture<Optional<SmallScene.Result>> result = new CompletableFuture<>();

    Member(SmallScene scene) {
      this.scene = scene;
    }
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

  /** The first job that is still in a batch launches it. If that fails, each job tries alone. */
  SmallScene.Result solve(
      SmallScene scene,
      Function<List<SmallScene>, List<SmallScene.Result>> launch,
      Runnable checkpoint) {
    Supplier<SmallScene.Result> alone = () -> launch.apply(List.of(scene)).get(0);
    if (!computing.containsKey(Thread.currentThread())) {
      return alone.get();
    }
    Member own = new Member(scene);
    Batch batch = join(own);
    endTurn();
    Optional<SmallScene.Result> result;
    try {
      if (awaitLaunch(batch, own, checkpoint)) {
        lead(batch, launch);
      }
      result = own.result.join();
    } finally {
      resizePool();
      takeTurn();
    }
    return result.orElseGet(alone);
  }

  private synchronized Batch join(Member member) {
    Batch batch = forming == null ? new Batch() : forming;
    batch.members.add(member);
    batch.joined = System.nanoTime();
    forming = batch.members.size() < MOST_SCENES ? batch : null;
    waiting++;
    return batch;
  }

  /** Returns whether the launch falls to this job. Until then it may leave; a launch is brief. */
  private boolean awaitLaunch(Batch batch, Member own, Runnable checkpoint) {
    while (true) {
      synchronized (this) {
        if (batch.launched) {
          return false;
        }
        try {
          checkpoint.run();
        } catch (RuntimeException cancelled) {
          batch.members.remove(own);
          forming = batch.members.isEmpty() && batch.equals(forming) ? null : forming;
          waiting--;
          notifyAll();
          throw cancelled;
        }
        if (!batch.members.get(0).equals(own)) {
          resizePool();
          pause();
          continue;
        } else if (!staysOpen(batch)) {
          batch.launched = true;
          notifyAll();
          return true;
        }
      }
      LockSupport.parkNanos(POLL_NANOS);
    }
  }

  @SuppressWarnings("WaitNotInLoop") // The caller's is one.
  private synchronized void pause() {
    try {
      wait(POLL_MILLIS);
    } catch (InterruptedException e) {
      // The engine's threads are its own, and it cancels through the checkpoint.
    }
  }

  private void lead(Batch batch, Function<List<SmallScene>, List<SmallScene.Result>> launch) {
    List<SmallScene.Result> results = List.of();
    try {
      results = launch.apply(batch.members.stream().map(member -> member.scene).toList());
    } catch (RuntimeException e) {
      if (batch.members.size() == 1) {
        throw e;
      }
    } finally {
      synchronized (this) {
        waiting -= batch.members.size();
      }
      for (int at = 0; at < batch.members.size(); at++) {
        batch
            .members
            .get(at)
            .result
            .complete(results.isEmpty() ? Optional.empty() : Optional.of(results.get(at)));
      }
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
