package dev.trisync.sfm;

import dev.trisync.Engine;
import dev.trisync.Precision;
import dev.trisync.ProgressListener;
import dev.trisync.SyncOptions;
import dev.trisync.internal.access.EngineAccess;
import dev.trisync.internal.engine.Scheduler;
import dev.trisync.internal.format.Inputs;
import dev.trisync.internal.format.SideFiles;
import dev.trisync.internal.format.photo.PointColours;
import dev.trisync.internal.format.result.Exports;
import dev.trisync.internal.format.result.FolderClaim;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.SceneSize;
import dev.trisync.internal.report.Destination;
import dev.trisync.internal.report.Run;
import dev.trisync.internal.sfm.pipeline.Pipeline;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.SolvedScene;
import java.nio.file.Path;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Reconstructs scenes as jobs of an {@link Engine}, under its queue, its memory limit and its
 * counters. Safe from any thread, and with nothing to close.
 *
 * <pre>{@code
 * try (Engine engine = Engine.open()) {
 *   Scene scene = Scene.read(Path.of("database.db"));
 *   Mapper.on(engine).reconstruct(scene, MapperOptions.defaults()).write(Path.of("result"));
 * }
 * }</pre>
 */
public final class Mapper {
  private final Engine engine;

  private Mapper(Engine engine) {
    this.engine = engine;
  }

  /** A mapper that works for as long as the engine is open. */
  public static Mapper on(Engine engine) {
    return new Mapper(Objects.requireNonNull(engine));
  }

  /** Submits a job and waits for it, as {@link Engine#synchronize} does. */
  public Reconstruction reconstruct(Scene scene, MapperOptions options) {
    return Scheduler.await(submit(scene, options));
  }

  /** As {@link #submit(Scene, MapperOptions, ProgressListener)}, with no listener. */
  public CompletableFuture<Reconstruction> submit(Scene scene, MapperOptions options) {
    return submit(scene, options, ProgressListener.NONE);
  }

  /** Queues a job, as {@link Engine#submit(Blocks, SyncOptions, ProgressListener)} does. */
  public CompletableFuture<Reconstruction> submit(
      Scene scene, MapperOptions options, ProgressListener listener) {
    Input input = (Input) Objects.requireNonNull(scene);
    return queue(new Source(() -> input.size().heapBytes(), job -> input), options, null, listener);
  }

  /**
   * Queues a job that first reads its scene, as {@link #read} does. While it waits, it holds
   * nothing.
   */
  public CompletableFuture<Reconstruction> submit(
      Path input, MapperOptions options, ProgressListener listener) {
    return queue(Source.of(input, options.sync().precision()), options, null, listener);
  }

  /**
   * Queues one job that reads, solves and writes, so that results never pile up. The output is
   * checked first, and a second job for the same folder is refused.
   */
  public CompletableFuture<Reconstruction> submit(
      Path input, MapperOptions options, Output output, ProgressListener listener) {
    return queue(
        Source.of(input, options.sync().precision()), options, output.destination(), listener);
  }

  /**
   * Queues the reading of any input of {@code trisync solve}, on the engine's threads and within
   * its memory.
   */
  public CompletableFuture<Scene> read(Path input) {
    Source source = Source.of(input, Precision.F64);
    return EngineAccess.submit(
        engine,
        source.heapBytes,
        (job, solver) -> source.read.apply(job),
        ProgressListener.NONE,
        SyncOptions.defaults());
  }

  /** Queues the writing of a result. If that is cancelled or fails, what was there before stays. */
  public CompletableFuture<Reconstruction> write(Reconstruction result, Output output) {
    Run run = (Run) Objects.requireNonNull(result);
    Destination destination = output.destination();
    return EngineAccess.submit(
        engine,
        () -> 0,
        (job, solver) -> {
          try (FolderClaim claim = destination.claim()) {
            destination.write(run, job.workers(), job::checkpoint);
          }
          return run;
        },
        ProgressListener.NONE,
        SyncOptions.defaults());
  }

  /** A scene that may yet have to be read, and about the heap that it takes. */
  private record Source(LongSupplier heapBytes, Function<Job, Input> read) {
    static Source of(Path input, Precision precision) {
      Objects.requireNonNull(input);
      AtomicReference<Optional<SceneSize>> size = new AtomicReference<>(Optional.empty());
      return new Source(
          () ->
              size.updateAndGet(unknown -> Inputs.size(input))
                  .map(SceneSize::heapBytes)
                  .orElseGet(() -> Inputs.heapBytesByLength(input)),
          job -> {
            Objects.requireNonNull(size.get()).ifPresent(known -> known.requireHeap(job));
            return Inputs.read(input, precision, job);
          });
    }
  }

  private CompletableFuture<Reconstruction> queue(
      Source source,
      MapperOptions options,
      @Nullable Destination destination,
      ProgressListener listener) {
    return EngineAccess.submit(
        engine,
        source.heapBytes,
        (job, solver) -> {
          try (FolderClaim claim = destination == null ? null : destination.claim()) {
            long start = System.nanoTime();
            options.images().ifPresent(PointColours::checkFolder);
            Input input = SideFiles.apply(source.read.apply(job), options);
            Exports.check(input, options);
            if (destination != null) {
              destination.check(input);
            }
            MapperOptions settled = options.settledFor(input);
            SolvedScene solved = Pipeline.solve(input, settled, job, solver);
            Run run =
                Run.of(
                    options
                        .images()
                        .map(folder -> PointColours.apply(solved, folder, job))
                        .orElse(solved),
                    settled,
                    job,
                    start);
            if (destination != null) {
              destination.write(run, job.workers(), job::checkpoint);
            }
            return run;
          }
        },
        Objects.requireNonNull(listener),
        options.sync());
  }
}
