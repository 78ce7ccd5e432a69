package dev.trisync;

import dev.trisync.internal.access.EngineAccess;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.engine.Scheduler;
import dev.trisync.internal.job.SceneSize;
import dev.trisync.internal.route.Piece;
import dev.trisync.internal.route.PlacedSolution;
import java.util.Locale;
import java.util.Objects;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;

/**
 * Recovers cameras from trifocal blocks. Open one engine and keep it: it owns the threads and the
 * devices, and is safe from any thread.
 *
 * <pre>{@code
 * try (Engine engine = Engine.open()) {
 *   Solution solution = engine.synchronize(blocks, SyncOptions.defaults());
 *   solution.cameras();
 * }
 * }</pre>
 *
 * <p>A lone job gets every thread, and many jobs get one each. A job waits until the heap and a
 * device have room for it. It fails with a {@link TrisyncException}, and leaves the other jobs
 * running.
 */
public final class Engine implements AutoCloseable {
  static {
    EngineAccess.hand(new EngineAccess.Keys(Engine::new, engine -> engine.parts));
  }

  private final EngineAccess.Parts parts;

  private Engine(EngineAccess.Parts parts) {
    this.parts = parts;
  }

  /** An engine that gives large jobs to CUDA if that is usable, and all others to the CPU. */
  public static Engine open() {
    return open(EngineOptions.defaults());
  }

  /**
   * An engine with the given resources.
   *
   * @throws TrisyncException if the backend that was asked for is unusable
   */
  public static Engine open(EngineOptions options) {
    return new Engine(new EngineAccess.Parts(Scheduler.open(options), Piece::solveHere));
  }

  /**
   * The backend of the largest jobs: never {@code AUTO}. Under that choice, asking opens the GPUs.
   */
  public BackendChoice backend() {
    return BackendChoice.valueOf(parts.scheduler().backendName().toUpperCase(Locale.ROOT));
  }

  /**
   * Submits a job and waits for it. An interrupt cancels the job, which then throws {@link
   * CancellationException}. Not to be called from a callback of this engine.
   */
  public Solution synchronize(Blocks blocks, SyncOptions options) {
    return Scheduler.await(submit(blocks, options));
  }

  /** As {@link #submit(Blocks, SyncOptions, ProgressListener)}, with no listener. */
  public CompletableFuture<Solution> submit(Blocks blocks, SyncOptions options) {
    return submit(blocks, options, ProgressListener.NONE);
  }

  /**
   * Queues a job. Cancelling the future stops the job within an iteration. Callbacks run on the
   * engine's threads, so they should be short.
   *
   * @throws RejectedExecutionException if the queue is full
   * @throws IllegalStateException if the engine is closed
   */
  public CompletableFuture<Solution> submit(
      Blocks blocks, SyncOptions options, ProgressListener listener) {
    Objects.requireNonNull(blocks);
    Objects.requireNonNull(listener);
    return EngineAccess.submit(
        this,
        SceneSize.of((BlockTensor) blocks)::heapBytes,
        (job, solver) -> PlacedSolution.of(blocks, options, job, solver),
        listener,
        options);
  }

  /** The counters as they are now. */
  public EngineMetrics metrics() {
    return parts.scheduler().metrics();
  }

  /**
   * Takes no more jobs, waits for those it has, and frees everything. Safe to call twice.
   *
   * @throws IllegalStateException if called from a callback of this engine
   */
  @Override
  public void close() {
    parts.scheduler().close();
  }
}
