package dev.trisync.internal.format.result;

import static dev.trisync.testing.TestFiles.snapshot;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.TrisyncException;
import dev.trisync.internal.Workers;
import dev.trisync.internal.format.file.Content;
import dev.trisync.internal.format.file.OutputFiles;
import dev.trisync.internal.sfm.scene.SolvedScene;
import dev.trisync.testing.TestFiles;
import dev.trisync.testing.TestResults;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** However a write ends, the folder shows one whole result. */
@EnabledOnOs({OS.LINUX, OS.MAC})
class InterruptedWriteTest {
  private static final List<SolvedScene> RESULTS =
      List.of(TestResults.of(1, 4, 3), TestResults.of(2, 30));

  @TempDir Path folder;

  /** Writes the two results in turn, until it fails or is killed. */
  static final class Writer {
    private Writer() {}

    public static void main(String[] arguments) {
      try {
        for (int turn = 1; turn < 100_000; turn++) {
          write(Path.of(arguments[0]), turn % 2, () -> {});
          System.out.println("written");
        }
      } catch (TrisyncException e) {
        System.out.println(e.getMessage());
      }
    }
  }

  private static Path write(Path out, int version, Runnable afterStep) {
    ResultFolder.write(
        out,
        RESULTS.get(version),
        TestResults.SUMMARY,
        Map.of("only-" + version, Content.of(new byte[1])),
        Workers.SERIAL,
        () -> {},
        afterStep);
    return out;
  }

  private Map<String, String> whole(int version) throws IOException {
    return snapshot(write(folder.resolve("whole-" + version), version, () -> {}));
  }

  private static Map<String, String> visible(Path out) throws IOException {
    Map<String, String> files = snapshot(out);
    files.keySet().removeIf(name -> name.startsWith("."));
    return files;
  }

  /** The folder as a kill at this moment would leave it. */
  private static Path freeze(Path out, Path copy) {
    try (Stream<Path> paths = Files.walk(out)) {
      for (Path path : paths.toList()) {
        Files.copy(path, copy.resolve(out.relativize(path)), LinkOption.NOFOLLOW_LINKS);
      }
      return copy;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** From no result (-1), from one with more components, and from one with fewer. */
  @ParameterizedTest
  @CsvSource({"-1, 0", "0, 1", "1, 0"})
  void everyStepShowsOneWholeResultAndIsClearedUpLater(int earlier, int later) throws IOException {
    Path out = folder.resolve("out");
    Map<String, String> before = earlier < 0 ? Map.of() : snapshot(write(out, earlier, () -> {}));
    Map<String, String> after = whole(later);
    List<Path> moments = new ArrayList<>();
    write(out, later, () -> moments.add(freeze(out, folder.resolve("moment-" + moments.size()))));

    assertThat(visible(moments.get(0))).isEqualTo(before);
    assertThat(visible(moments.get(moments.size() - 1))).isEqualTo(after);
    for (Path moment : moments) {
      assertThat(visible(moment)).isIn(before, after);
      assertThat(ResultFolder.isComplete(moment)).isEqualTo(!visible(moment).isEmpty());
      assertThat(snapshot(write(moment, later, () -> {}))).isEqualTo(after);
      assertThat(OutputFiles.tree(moment))
          .hasSameSizeAs(OutputFiles.tree(out))
          .noneMatch(Files::isSymbolicLink);
    }
  }

  @Test
  void withoutLinksAMixtureNeverHasItsMark() throws IOException {
    Path out = Files.createDirectory(folder.resolve("out")).toRealPath();
    for (String name : List.of("a", "stale/b", "mark")) {
      TestFiles.text(out, name, "old");
    }
    List<Boolean> marked = new ArrayList<>();
    try (FolderUpdate update =
        new FolderUpdate(out, () -> marked.add(Files.exists(out.resolve("mark"))))) {
      update.stage("a", Content.ofLines(Stream.of("new")));
      update.stage("mark", Content.ofLines(Stream.of("new")));
      update.commitWithoutLinks(Set.of("a", "stale/b", "mark"));
    }
    assertThat(marked).containsExactly(false, false, false, false, true);
    assertThat(ResultNames.list(out)).containsExactlyInAnyOrder("a", "mark");
    assertThat(out.resolve("a")).hasContent("new");
  }

  @Test
  void aKilledProcessLeavesOneWholeResult() throws IOException, InterruptedException {
    Path out = folder.resolve("out");
    for (int delay : new int[] {0, 7, 19}) {
      Process writer =
          new ProcessBuilder(TestFiles.smallJvm(Writer.class, out))
              .redirectErrorStream(true)
              .start();
      try {
        assertThat(writer.inputReader().readLine()).isEqualTo("written");
        Thread.sleep(delay);
      } finally {
        writer.destroyForcibly().waitFor();
      }
      assertThat(visible(out)).isIn(whole(0), whole(1));
    }
  }

  /** A limit on the size of files fails a write halfway, as a full disk does. */
  @Test
  void aFullDiskLeavesTheEarlierResult() throws IOException, InterruptedException {
    Path out = write(folder.resolve("out"), 0, () -> {});
    List<String> command =
        new ArrayList<>(List.of("sh", "-c", "ulimit -f 16 && exec \"$@\"", "sh"));
    command.addAll(TestFiles.smallJvm(Writer.class, out));

    assertThat(TestFiles.run(command, folder)).startsWith(out + ": cannot write: ").hasLineCount(1);
    assertThat(snapshot(out)).isEqualTo(whole(0));
  }
}
