package dev.trisync.internal.cli;

import static dev.trisync.internal.cli.Outcome.generate;
import static dev.trisync.internal.cli.Outcome.process;
import static dev.trisync.internal.cli.Outcome.trisync;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.internal.format.result.ResultFolder;
import dev.trisync.internal.report.Resources;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.ZipFile;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The launcher of the unpacked archive, through a link and from another working directory. */
class LauncherIT {
  private static final int SCENES = 24;

  @TempDir static Path installed;
  private static Path home;
  private static Path link;

  @TempDir Path folder;

  @BeforeAll
  static void unpack() throws Exception {
    home = Files.createDirectory(installed.resolve("my tools"));
    Path archive = Path.of(System.getProperty("trisync.archive"));
    Outcome.of(process("tar --strip-components=1 -xzf", archive, "-C", home)).succeeded();
    link = Files.createSymbolicLink(installed.resolve("link"), Path.of("my tools/trisync"));
  }

  @Test
  void theDemoLeavesNothingAndTheJvmSaysNothing() throws Exception {
    Outcome demo = Outcome.of(launch("demo --quiet")).succeeded();

    assertThat(demo.out()).contains("location error");
    assertThat(demo.err()).isEmpty();
    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void theVectorKernelsLoadOnThisJdkAndOnTheNewest() throws Exception {
    for (String jdk : List.of(System.getProperty("java.home"), "")) {
      ProcessBuilder devices = launch("devices");
      devices.environment().put("TRISYNC_JAVA", jdk);
      Outcome outcome = Outcome.of(devices).succeeded();
      assertThat(outcome.out()).contains("Vector API kernels");
      assertThat(outcome.err()).isEmpty();
    }
  }

  @Test
  void namesBeyondAsciiWorkInThePlainestLocale() throws Exception {
    generate(folder.resolve("scene"), "--cameras 6");
    // The shell makes the name, as this JVM's own locale may not be able to.
    Path script =
        Files.writeString(
            folder.resolve("script"),
            "mv scene é && \"$1\" solve é -q -o 'é (2)' && test -s 'é (2)/poses.txt' && rm -r é* && \"$1\" solve é -o out");
    ProcessBuilder shell = process("sh", script, link).directory(folder.toFile());
    shell.environment().put("LC_ALL", "C");

    Outcome.of(shell).failed(2, "é: cannot read");
  }

  @Test
  void aSmallHeapAndAWrongJdkAreOneLineEach() throws Exception {
    ProcessBuilder starved = launch("generate scene --cameras 900");
    starved.environment().put("TRISYNC_OPTS", "-Xmx32m -Xss1m");
    Outcome.of(starved).failed(4, "heap");

    starved.environment().put("TRISYNC_JAVA", folder.toString());
    Outcome.of(starved).failed(4, "TRISYNC_JAVA");
  }

  @Test
  void theArchiveHasSourcesAndJavadoc() throws IOException {
    String core = "sources/trisync-core-" + Resources.version();
    assertThat(entries(core + "-javadoc.jar"))
        .contains("dev/trisync/SyncOptions.html")
        .noneMatch(name -> name.contains("internal"));
    assertThat(entries(core + "-sources.jar"))
        .contains("dev/trisync/internal/host/VectorSlabKernel.java");
    assertThat(home.resolve("docs/cli.md")).isNotEmptyFile();
  }

  @Test
  void aBatchThatIsKilledEndsAsOneLeftAlone() throws Exception {
    Object[] scenes =
        IntStream.range(0, SCENES)
            .mapToObj(
                seed -> generate(folder.resolve("scene" + seed), "--cameras 10 --seed " + seed))
            .toArray();
    Path alone = folder.resolve("alone");
    Path killed = folder.resolve("killed");
    trisync(Stream.concat(Stream.of("batch -o", alone), Arrays.stream(scenes)).toArray())
        .succeeded();
    Object[] batch = Stream.concat(Stream.of("batch -o", killed), Arrays.stream(scenes)).toArray();

    Random random = new Random(1);
    for (int begun = 2; begun < SCENES / 2; begun += 3) {
      Process running = launch(batch).redirectError(ProcessBuilder.Redirect.DISCARD).start();
      while (running.isAlive() && !Files.exists(killed.resolve("scene" + begun))) {
        Thread.sleep(1);
      }
      Thread.sleep(random.nextInt(10));
      running.destroyForcibly().waitFor();
      for (int scene = 0; scene < SCENES; scene++) {
        Path result = killed.resolve("scene" + scene);
        assertThat(ResultFolder.isComplete(result))
            .isEqualTo(Files.exists(result.resolve("poses.txt")));
      }
    }
    assertThat(Outcome.of(launch(batch)).succeeded().err()).contains("Already solved");
    for (int scene = 0; scene < SCENES; scene++) {
      Path result = killed.resolve("scene" + scene);
      assertThat(result.resolve("poses.txt"))
          .hasSameBinaryContentAs(alone.resolve("scene" + scene + "/poses.txt"));
      assertThat(result.toFile().list()).doesNotContain(".trisync-update");
    }
  }

  private ProcessBuilder launch(Object... arguments) {
    ProcessBuilder builder = process(arguments).directory(folder.toFile());
    builder.command().add(0, link.toString());
    builder.environment().remove("JAVA_HOME");
    return builder;
  }

  private static List<String> entries(String jar) throws IOException {
    try (ZipFile zip = new ZipFile(home.resolve(jar).toFile())) {
      return zip.stream().map(entry -> entry.getName()).toList();
    }
  }
}
