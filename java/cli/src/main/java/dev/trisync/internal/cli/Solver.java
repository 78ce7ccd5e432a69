package dev.trisync.internal.cli;

import dev.trisync.BackendChoice;
import dev.trisync.Engine;
import dev.trisync.EngineOptions;
import dev.trisync.ProgressListener;
import dev.trisync.internal.report.OptionFields;
import dev.trisync.sfm.Mapper;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.sfm.Output;
import dev.trisync.sfm.Reconstruction;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** One warm engine, as the commands use it. */
final class Solver implements AutoCloseable {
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

  static Output resultFolder(Path input, Path folder) {
    return Output.result(folder).withNote("input", nameOf(input).toString());
  }

  Mapper mapper() {
    return Mapper.on(engine);
  }

  /** Where jobs start. Asking the engine would open the GPUs, which small scenes never need. */
  String backendName() {
    return OptionFields.spelling(choice == BackendChoice.AUTO ? BackendChoice.CPU : choice);
  }

  /**
   * Solves one scene on all threads, with a progress bar and a closing note.
   *
   * @param scored whether a reference may yet turn out to be of another scene
   */
  Reconstruction solveAlone(
      Path input, MapperOptions options, Output output, boolean scored, Terminal terminal) {
    Reconstruction result;
    try (Progress progress = new Progress(terminal)) {
      ProgressListener listener =
          (stage, done, total) -> {
            // Until the input and any reference have passed, an error should be the only line.
            if (!stage.equals("read") && !scored) {
              terminal.release();
            }
            progress.onProgress(stage, done, total);
          };
      result = Jobs.await(mapper().submit(input, options, output, listener));
    }
    terminal.release();
    terminal.note(result.toString());
    result.warnings().stream()
        .limit(MOST_WARNINGS)
        .forEach(
            warning -> terminal.note("Warning (" + warning.code() + "): " + warning.message()));
    return result;
  }

  @Override
  public void close() {
    engine.close();
  }
}
