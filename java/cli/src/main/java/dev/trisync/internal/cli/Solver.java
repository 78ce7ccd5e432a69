package dev.trisync.internal.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trisync.EngineOptions;
import dev.trisync.ProgressListener;
import dev.trisync.TrisyncException;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.engine.Backends;
import dev.trisync.internal.engine.Scheduler;
import dev.trisync.internal.evaluate.Scores;
import dev.trisync.internal.io.Inputs;
import dev.trisync.internal.io.ResultFolder;
import dev.trisync.internal.io.Summary;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.pipeline.Reconstructor;
import dev.trisync.internal.pipeline.SolveOptions;
import dev.trisync.internal.report.Accuracy;
import dev.trisync.internal.report.Device;
import dev.trisync.internal.report.Fields;
import dev.trisync.internal.report.Report;
import dev.trisync.internal.report.Run;
import dev.trisync.internal.scene.Input;
import dev.trisync.internal.scene.Reconstruction;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One warm engine, and the way of a scene through it: read, solve, score, write. */
final class Solver implements AutoCloseable {
  /**
   * One scene to solve.
   *
   * @param reference cameras to score against afterwards
   * @param marks further entries for summary.json
   */
  record Request(
      Path input,
      Path output,
      MethodFlags method,
      @Nullable Cameras reference,
      Map<String, Object> marks) {}

  private static final Logger LOG = LoggerFactory.getLogger(Solver.class);

  private final Backend firstDevice;
  private final Scheduler scheduler;

  Solver(EngineOptions options) {
    List<Backend> backends = Backends.open(options.backend(), options.devices());
    firstDevice = backends.get(0);
    scheduler = new Scheduler(backends, options);
  }

  /** What a result calls an input: the same from every working directory. */
  static Path nameOf(Path input) {
    Path whole = input.toAbsolutePath();
    try {
      // After a symbolic link, ".." does not undo the step before it.
      return Files.isSameFile(whole, whole.normalize()) ? whole.normalize() : whole;
    } catch (IOException e) {
      return whole;
    }
  }

  Device device() {
    return Device.of(firstDevice);
  }

  <T> CompletableFuture<T> submit(Function<Job, T> work, ProgressListener listener) {
    return scheduler.submit(work, listener, null);
  }

  /** Solves one scene on all threads, with a progress bar and a closing note. */
  Run solveAlone(Request request, Terminal terminal) {
    Run run;
    try (Progress progress = new Progress(terminal)) {
      ProgressListener listener =
          (stage, done, total) -> {
            if (!stage.equals("read")) {
              terminal.release();
            }
            progress.onProgress(stage, done, total);
          };
      run = Scheduler.await(submit(job -> solve(request, job), listener));
    }
    terminal.release();
    terminal.note(run.headline());
    return run;
  }

  Run solve(Request request, Job job) {
    long start = System.nanoTime();
    ResultFolder.checkWritable(request.output());
    Input input = Inputs.read(request.input(), request.method().precision, job);
    SolveOptions options = request.method().optionsFor(input);
    Cameras reference = request.reference();
    if (reference != null) {
      Scores.requireOverlap(
          input.names().stream().filter(reference.matrices()::containsKey).count());
    }
    Reconstruction scene = Reconstructor.solve(input, options, job);

    Map<String, Double> seconds = job.seconds();
    seconds.put("total", (System.nanoTime() - start) / 1e9);
    Run run =
        new Run(
            nameOf(request.input()).toString(),
            device(),
            options,
            scene,
            seconds,
            score(scene, reference));
    Fields entries = run.particulars();
    entries.putAll(request.marks());
    ResultFolder.write(
        request.output(),
        scene,
        new Summary(job.backendName(), seconds, entries),
        Map.of(Report.NAME, Report.html(run, job.workers()).getBytes(UTF_8)));
    return run;
  }

  /** A result that cannot be scored is still worth writing. */
  private static @Nullable Accuracy score(Reconstruction scene, @Nullable Cameras reference) {
    try {
      return reference == null ? null : Cameras.of(scene).against(reference, false);
    } catch (TrisyncException e) {
      LOG.warn("The result was not scored: {}", e.getMessage());
      return null;
    }
  }

  @Override
  public void close() {
    scheduler.close();
  }
}
