package dev.trisync.internal.cli;

import dev.trisync.BackendChoice;
import dev.trisync.Engine;
import dev.trisync.EngineOptions;
import dev.trisync.ProgressListener;
import dev.trisync.TrisyncException;
import dev.trisync.Verdict;
import dev.trisync.Warning;
import dev.trisync.internal.engine.Scheduler;
import dev.trisync.internal.evaluate.Scores;
import dev.trisync.internal.format.result.FolderClaim;
import dev.trisync.internal.format.result.ResultFolder;
import dev.trisync.internal.report.Accuracy;
import dev.trisync.internal.report.Fields;
import dev.trisync.internal.report.Run;
import dev.trisync.sfm.Mapper;
import dev.trisync.sfm.MapperOptions;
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

/** One warm engine, and the way of a scene through it: solve, score, write. */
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
      MapperOptions options,
      @Nullable Cameras reference,
      Map<String, Object> marks) {}

  /** What the terminal says of a scene that was written. */
  record Written(
      String headline, Verdict verdict, List<Warning> warnings, @Nullable Accuracy accuracy) {
    static Written of(Run run, @Nullable Accuracy accuracy) {
      return new Written(run.headline(), run.verdict(), run.warnings(), accuracy);
    }
  }

  private static final Logger LOG = LoggerFactory.getLogger(Solver.class);

  /** summary.json has them all. */
  private static final int MOST_WARNINGS = 10;

  private final Engine engine;
  private final BackendChoice choice;

  Solver(EngineOptions options) {
    engine = Engine.open(options);
    choice = options.backend();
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

  Mapper mapper() {
    return Mapper.on(engine);
  }

  /** Where jobs start. Asking the engine would open the GPUs, which small scenes never need. */
  String backendName() {
    return Run.spelling(choice == BackendChoice.AUTO ? BackendChoice.CPU : choice);
  }

  /** Solves one scene on all threads, with a progress bar and a closing note. */
  Written solveAlone(Request request, Terminal terminal) {
    return solveAlone(request, terminal, run -> write(request, run));
  }

  /** The same, with something else written than the result folder. */
  Written solveAlone(Request request, Terminal terminal, Function<Run, Written> writer) {
    Written written;
    try (FolderClaim claim = FolderClaim.of(request.output());
        Progress progress = new Progress(terminal)) {
      ProgressListener listener =
          (stage, done, total) -> {
            // Until the input and any reference have passed, an error should be the only line.
            if (!stage.equals("read") && request.reference() == null) {
              terminal.release();
            }
            progress.onProgress(stage, done, total);
          };
      written = Scheduler.await(submit(request, listener, writer));
    }
    terminal.release();
    terminal.note(written.headline());
    written.warnings().stream()
        .limit(MOST_WARNINGS)
        .forEach(
            warning -> terminal.note("Warning (" + warning.code() + "): " + warning.message()));
    return written;
  }

  /** Queues a scene. The thread that solves it also writes it, so results never pile up. */
  CompletableFuture<Written> submit(Request request, ProgressListener listener) {
    return submit(request, listener, run -> write(request, run));
  }

  private CompletableFuture<Written> submit(
      Request request, ProgressListener listener, Function<Run, Written> writer) {
    ResultFolder.checkWritable(request.output());
    return mapper()
        .submit(request.input(), request.options(), listener)
        .thenApply(result -> writer.apply((Run) result));
  }

  private static Written write(Request request, Run run) {
    Accuracy accuracy = request.reference() == null ? null : score(run, request.reference());
    Fields marks = new Fields().with("input", nameOf(request.input()).toString());
    marks.putAll(request.marks());
    run.write(request.output(), marks, accuracy);
    return Written.of(run, accuracy);
  }

  /** A reference of another scene is a mistake, but a result that misses it is worth writing. */
  private static @Nullable Accuracy score(Run run, Cameras reference) {
    Scores.requireOverlap(run.names().stream().filter(reference.matrices()::containsKey).count());
    try {
      return Cameras.of(run.scene()).against(reference, false);
    } catch (TrisyncException e) {
      LOG.warn("The result was not scored: {}", e.getMessage());
      return null;
    }
  }

  @Override
  public void close() {
    engine.close();
  }
}
