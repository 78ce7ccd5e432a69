package dev.trisync.internal.cli;

import static dev.trisync.internal.cli.Outcome.trisync;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class UsageTest {
  @Test
  void theVersionIsTheBuilds() {
    assertThat(trisync("--version").succeeded().out()).matches("trisync \\d+\\.\\d+\\.\\d+\\S*\\R");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"demo", "solve", "evaluate", "generate", "batch", "study", "mapper", "devices"})
  void everyCommandIsListedAndHasAnExample(String command) {
    assertThat(trisync("--help").succeeded().out()).containsPattern("(?m)^  " + command + " ");
    assertThat(trisync(command, "--help").succeeded().out())
        .containsSubsequence("Example", "  trisync " + command);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"demo", "solve", "evaluate", "generate", "batch", "study", "mapper", "devices"})
  void theManualHasEveryFlag(String command) throws IOException {
    String manual = Files.readString(Path.of(System.getProperty("trisync.root"), "docs/cli.md"));
    String[] words = trisync(command, "--help").out().split("[^\\w-]+");
    assertThat(manual)
        .contains(Arrays.stream(words).filter(word -> word.matches("--\\w.*")).toList());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          ''                                     | name a command: demo, solve
          resolve                                | resolve
          solve                                  | INPUT
          solve in                               | --output
          solve in -o out --fast                 | --fast
          solve in -o out --projection svd       | is not one of streaming, hosvd, hosvd-ht, horste
          solve in -o out --iterations many      | --iterations
          solve in -o out --iterations -1        | iterations must not be negative
          solve in -o out --tolerance NaN        | tolerance
          solve in -o out --threads -2           | threads must not be negative
          solve in -o out --memory lots          | is not a size
          solve in -o out --memory 0             | is not a size
          solve in -o out --min-observed 1.5     | --min-observed
          solve in -o out --ste-gamma 0          | gamma
          batch in -o out --group-size 2         | group size
          generate out --kind pairs --flipped 1  | --flipped does not apply to --kind pairs
          generate out --cameras 2               | cameras
          """)
  void badUsageIsOneLine(String line, String cause) {
    trisync(line).failed(2, cause);
    assertThat(Path.of("out")).doesNotExist();
  }

  @ParameterizedTest
  @CsvSource({"123,123", "500M,500000000", "1.5gb,1500000000", "2KiB,2048", "8GiB,8589934592"})
  void sizesAreDecimalUnlessMarkedBinary(String text, long bytes) {
    assertThat(new Converters.Size().convert(text)).isEqualTo(bytes);
  }

  @Test
  void devicesTellsOfEachBackendAndTestsIt() {
    assertThat(
            trisync("devices")
                .succeeded()
                .out()
                .lines()
                .map(line -> line.split(" ", 2)[0])
                .distinct())
        .containsExactly("cuda", "cpu", "reference");
    assertThat(trisync("devices --self-test").succeeded().out())
        .contains("  ok ", "solve streaming", "B/s")
        .doesNotContain("FAILED");
  }

  @Test
  void onlyABugHasAStackTrace() {
    var err = new ByteArrayOutputStream();
    var terminal = new Terminal(System.out, new PrintStream(err, true, UTF_8), false);

    assertThat(ExitCode.report(terminal, "", new OutOfMemoryError())).isEqualTo(4);
    assertThat(err.toString(UTF_8)).hasLineCount(1).contains("TRISYNC_OPTS");
    assertThat(ExitCode.report(terminal, "", new IllegalStateException())).isEqualTo(1);
    assertThat(err.toString(UTF_8)).contains("\tat dev.trisync");
  }

  @ParameterizedTest
  @CsvSource({"true,PT0S,true", "true,PT1H,false", "false,PT0S,false"})
  void aBarNeedsATerminalAndALongStage(boolean interactive, Duration patience, boolean shown) {
    var err = new ByteArrayOutputStream();
    var terminal = new Terminal(System.out, new PrintStream(err, true, UTF_8), interactive);
    try (Progress progress = new Progress(terminal, patience)) {
      IntStream.rangeClosed(0, 10).forEach(done -> progress.onProgress("triplets", done, 10));
    }
    assertThat(err.toString(UTF_8)).matches(shown ? "(?s).*triplets.*9/10.*\r\033\\[K" : "");
  }
}
