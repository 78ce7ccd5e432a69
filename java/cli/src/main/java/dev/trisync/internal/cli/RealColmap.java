package dev.trisync.internal.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trisync.TrisyncException;
import dev.trisync.internal.Failures;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The COLMAP to which its other commands are passed, so that one executable serves a whole script.
 */
final class RealColmap {
  private static final String NAMED = "TRISYNC_COLMAP";

  /**
   * The programs that this command has been passed to already. Each was trisync under another name.
   */
  private static final String TRIED = "TRISYNC_COLMAP_TRIED";

  private final Map<String, String> environment;

  RealColmap(Map<String, String> environment) {
    this.environment = environment;
  }

  /** All its commands but two have an underscore, and none of ours that is not a mapper. */
  static boolean couldHave(String command) {
    return command.matches("gui|version|[a-z]+(_[a-z]+)+");
  }

  private Optional<Path> find() {
    String name =
        Optional.ofNullable(environment.get(NAMED))
            .filter(named -> !named.isEmpty())
            .orElse("colmap");
    List<String> tried = list(TRIED);
    return (Path.of(name).getParent() != null
            ? Stream.of(Path.of(name))
            : list("PATH").stream()
                .flatMap(
                    folder ->
                        Stream.of("", ".exe", ".bat")
                            .map(extension -> Path.of(folder, name + extension))))
        .map(Path::toAbsolutePath)
        .filter(
            program ->
                Files.isRegularFile(program)
                    && Files.isExecutable(program)
                    && !tried.contains(program.toString()))
        .findFirst();
  }

  private List<String> list(String variable) {
    return List.of(environment.getOrDefault(variable, "").split(File.pathSeparator, -1));
  }

  private ProcessBuilder process(Path program, String... arguments) {
    ProcessBuilder process =
        new ProcessBuilder(
            Stream.concat(Stream.of(program.toString()), Arrays.stream(arguments)).toList());
    process.environment().putAll(environment);
    process
        .environment()
        .merge(TRIED, program.toString(), (earlier, own) -> earlier + File.pathSeparator + own);
    // The launcher set this for our own OpenBLAS.
    String usersThreads = process.environment().remove("TRISYNC_USERS_OPENBLAS_THREADS");
    if (usersThreads != null) {
      process
          .environment()
          .compute(
              "OPENBLAS_NUM_THREADS", (name, ours) -> usersThreads.isEmpty() ? null : usersThreads);
    }
    return process;
  }

  /** Runs a command line on this process's own streams, and returns its exit code. */
  int run(String... arguments) {
    Path program =
        find()
            .orElseThrow(
                () ->
                    Failures.of(
                        TrisyncException.Kind.UNAVAILABLE,
                        "%s is left to COLMAP, but %s; name the real one in %s",
                        arguments[0],
                        environment.getOrDefault(NAMED, "").isEmpty()
                            ? "the PATH has no colmap other than trisync"
                            : environment.get(NAMED) + " is no program, or is trisync",
                        NAMED));
    try {
      Process colmap = process(program, arguments).inheritIO().start();
      Runtime.getRuntime()
          .addShutdownHook(
              new Thread(
                  () -> {
                    colmap.descendants().forEach(ProcessHandle::destroy);
                    colmap.destroy();
                  }));
      return colmap.onExit().join().exitValue();
    } catch (IOException e) {
      throw Failures.of(
          TrisyncException.Kind.UNAVAILABLE,
          "%s does not start: %s",
          program,
          String.valueOf(e.getMessage()));
    }
  }

  /** The line of its help from which scripts read its version. */
  Optional<String> banner() {
    return find()
        .flatMap(
            program -> {
              try (InputStream help =
                  process(program, "-h")
                      .redirectError(ProcessBuilder.Redirect.DISCARD)
                      .start()
                      .getInputStream()) {
                return new String(help.readAllBytes(), UTF_8)
                    .lines()
                    .filter(line -> line.startsWith("COLMAP "))
                    .findFirst();
              } catch (IOException e) {
                return Optional.empty();
              }
            });
  }
}
