package dev.trisync.internal.cli;

import dev.trisync.internal.synthetic.Generated;
import dev.trisync.sfm.Mapper;
import dev.trisync.sfm.Scene;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/**
 * Runs the trials of a plan side by side, and hands them back in order. Each thread generates a
 * scene and takes it through every method, so no more scenes are held than there are threads.
 */
final class TrialRunner implements AutoCloseable {
  /** How far the threads may run ahead of a slow scene. What waits is only its rows. */
  private static final int SCENES_AHEAD_PER_THREAD = 16;

  private final StudyPlan plan;
  private final Mapper mapper;
  private final ExecutorService threads;
  private final int mostAhead;
  private final long end;
  private final Deque<CompletableFuture<List<Trial>>> ahead = new ArrayDeque<>();
  private long next;

  /** For the trials from one number up to another. */
  TrialRunner(StudyPlan plan, long start, long end, Mapper mapper, int threadCount) {
    this.plan = plan;
    this.mapper = mapper;
    this.end = end;
    next = start;
    threads = Executors.newFixedThreadPool(threadCount);
    mostAhead = SCENES_AHEAD_PER_THREAD * threadCount;
  }

  /** Waits for the trials of the next scene. */
  List<Trial> nextScene() {
    while (next < end && ahead.size() < mostAhead) {
      long first = next;
      int count = plan.methodCount() - (int) (first % plan.methodCount());
      ahead.add(CompletableFuture.supplyAsync(() -> runScene(first, count), threads));
      next += count;
    }
    return Jobs.await(ahead.remove());
  }

  private List<Trial> runScene(long first, int count) {
    Generated<Scene> scene;
    try {
      scene = plan.generate(first);
    } catch (RuntimeException | Error e) {
      return Collections.nCopies(count, Trial.failed(e));
    }
    List<Trial> trials = new ArrayList<>();
    for (long trial = first; trial < first + count && !threads.isShutdown(); trial++) {
      try {
        trials.add(Trial.run(mapper, scene, plan.options(trial)));
      } catch (RuntimeException | Error e) {
        trials.add(Trial.failed(e));
      }
    }
    return trials;
  }

  @Override
  public void close() {
    threads.shutdownNow();
  }
}
