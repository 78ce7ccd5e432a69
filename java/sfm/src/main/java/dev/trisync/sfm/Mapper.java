package dev.trisync.sfm;

import dev.trisync.Engine;
import dev.trisync.ProgressListener;
import dev.trisync.internal.access.EngineAccess;
import dev.trisync.internal.engine.Scheduler;
import dev.trisync.internal.format.Inputs;
import dev.trisync.internal.format.photo.PointColours;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.job.SceneSize;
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
    return queue(() -> input.size().heapBytes(), job -> input, options, listener);
  }

  /**
   * Queues a job that first reads its scene, as {@link Scene#read} does, but on the engine's
   * threads and within its memory. While it waits, it holds nothing.
   */
  public CompletableFuture<Reconstruction> submit(
      Path input, MapperOptions options, ProgressListener listener) {
    Objects.requireNonNull(input);
    AtomicReference<Optional<SceneSize>> size = new AtomicReference<>(Optional.empty());
    return queue(
        () ->
            size.updateAndGet(unknown -> Inputs.size(input))
                .map(SceneSize::heapBytes)
                .orElseGet(() -> Inputs.heapBytesByLength(input)),
        job -> {
          Objects.requireNonNull(size.get()).ifPresent(known -> known.requireHeap(job));
          return Inputs.read(input, options.sync().precision(), job);
        },
        options,
        listener);
  }

  private CompletableFuture<Reconstruction> queue(
      LongSupplier heapBytes,
      Function<Job, Input> source,
      MapperOptions options,
      ProgressListener listener) {
    return EngineAccess.submit(
        engine,
        heapBytes,
        (job, solver) -> {
          long start = System.nanoTime();
          options.images().ifPresent(PointColours::checkFolder);
          Input input = source.apply(job);
          MapperOptions settled = options.settledFor(input);
          SolvedScene solved = Pipeline.solve(input, settled, job, solver);
          return Run.of(
              options
                  .images()
                  .map(folder -> PointColours.apply(solved, folder, job))
                  .orElse(solved),
              settled,
              job,
              start);
        },
        Objects.requireNonNull(listener),
        options.sync());
  }
}
