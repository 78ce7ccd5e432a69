package dev.trisync.internal.access;

import dev.trisync.BackendChoice;
import dev.trisync.Engine;
import dev.trisync.EngineOptions;
import dev.trisync.ProgressListener;
import dev.trisync.Projection;
import dev.trisync.Start;
import dev.trisync.SyncOptions;
import dev.trisync.internal.engine.Scheduler;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.route.Piece;
import java.lang.invoke.MethodHandles;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** Runs any work on an {@link Engine}, without that being a part of its API. */
public final class EngineAccess {
  /** What is behind an engine: its threads and devices, and where it runs Algorithm 2. */
  public record Parts(Scheduler scheduler, Piece.Solver solver) {}

  /** The engine's private doors. */
  public record Keys(Function<Parts, Engine> assemble, Function<Engine, Parts> open) {}

  private static volatile @Nullable Keys keys;

  private EngineAccess() {}

  /** Called once, as the class of the engine is loaded. */
  public static void hand(Keys engineKeys) {
    keys = engineKeys;
  }

  private static Keys keys() {
    try {
      MethodHandles.lookup().ensureInitialized(Engine.class);
    } catch (IllegalAccessException e) {
      throw new LinkageError("the engine is public", e);
    }
    return Objects.requireNonNull(keys);
  }

  /** An engine that takes over a scheduler, and has a solver run Algorithm 2. */
  public static Engine assemble(Scheduler scheduler, Piece.Solver solver) {
    return keys().assemble().apply(new Parts(scheduler, solver));
  }

  /** Queues work that needs some heap as one of an engine's jobs, under the options' timeout. */
  public static <T> CompletableFuture<T> submit(
      Engine engine,
      LongSupplier heapBytes,
      BiFunction<Job, Piece.Solver, T> work,
      ProgressListener listener,
      SyncOptions options) {
    Parts parts = keys().open().apply(engine);
    return parts
        .scheduler()
        .submit(
            heapBytes,
            job -> {
              if (needsLibraries(options)) {
                job.offload().needLibraries();
              }
              return work.apply(job, parts.solver());
            },
            listener,
            options.timeout().orElse(null));
  }

  /** Known before the input is read, so a GPU that cannot serve the job says so at once. */
  private static boolean needsLibraries(SyncOptions options) {
    return options.projection() != Projection.STREAMING
        || options.start() == Start.COLD
        || options.start() == Start.RANDOM;
  }

  /** Runs work that needs no device on an engine of its own, and waits for it. */
  public static <T> T alone(Function<Job, T> work) {
    try (Scheduler own = Scheduler.open(EngineOptions.defaults().withBackend(BackendChoice.CPU))) {
      return Scheduler.await(own.submit(() -> 0, work, ProgressListener.NONE, null));
    }
  }
}
