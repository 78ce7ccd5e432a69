package dev.trisync.internal.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** How a command ended. */
record Outcome(int exitCode, String out, String err) {
  /** Runs trisync in this JVM. A string is split at its spaces; any other argument stays whole. */
  static Outcome trisync(Object... arguments) {
    var out = new ByteArrayOutputStream();
    var err = new ByteArrayOutputStream();
    var terminal =
        new Terminal(new PrintStream(out, true, UTF_8), new PrintStream(err, true, UTF_8), false);
    int exitCode = Main.run(terminal, words(arguments).toArray(String[]::new));
    return new Outcome(exitCode, out.toString(UTF_8), err.toString(UTF_8));
  }

  /** Generates a scene, and returns its folder. */
  static Path generate(Path folder, String flags) {
    trisync("generate", folder, flags).succeeded();
    return folder;
  }

  /** A process to start, with arguments as for {@link #trisync}. */
  static ProcessBuilder process(Object... arguments) {
    return new ProcessBuilder(words(arguments).toArray(String[]::new));
  }

  /** Trisync in a process of its own, with one more flag for its JVM. */
  static ProcessBuilder inOwnJvm(String flag, Object... arguments) {
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    ProcessBuilder process = process(arguments);
    process
        .command()
        .addAll(
            0,
            List.of(
                java,
                flag,
                "-Xmx256m",
                "-cp",
                System.getProperty("java.class.path"),
                Main.class.getName()));
    return process;
  }

  static Outcome of(ProcessBuilder builder) throws Exception {
    try (Scratch scratch = Scratch.create()) {
      Path out = scratch.folder().resolve("out");
      Path err = scratch.folder().resolve("err");
      Process process = builder.redirectOutput(out.toFile()).redirectError(err.toFile()).start();
      try {
        assertThat(process.waitFor(5, TimeUnit.MINUTES)).as("%s ends", builder.command()).isTrue();
      } finally {
        process.destroyForcibly();
      }
      return new Outcome(process.exitValue(), Files.readString(out), Files.readString(err));
    }
  }

  static JsonNode summary(Path result) throws IOException {
    return new ObjectMapper().readTree(result.resolve("summary.json").toFile());
  }

  Outcome succeeded() {
    assertThat(exitCode).as(err).isZero();
    return this;
  }

  /** Asserts the exit code, and that all the command said is one line with these parts. */
  void failed(int expectedCode, String... parts) {
    assertThat(err).startsWith("trisync: ").hasLineCount(1).contains(parts);
    assertThat(exitCode).as(err).isEqualTo(expectedCode);
    assertThat(out).isEmpty();
  }

  JsonNode json() throws IOException {
    return new ObjectMapper().readTree(succeeded().out);
  }

  /** A number of the printed JSON, or NaN if it is absent or null. */
  double figure(String name) throws IOException {
    return json().path(name).asDouble(Double.NaN);
  }

  private static List<String> words(Object... arguments) {
    return Arrays.stream(arguments)
        .flatMap(
            each ->
                each instanceof String text
                    ? Arrays.stream(text.split(" "))
                    : Stream.of(each.toString()))
        .filter(word -> !word.isEmpty())
        .toList();
  }
}
