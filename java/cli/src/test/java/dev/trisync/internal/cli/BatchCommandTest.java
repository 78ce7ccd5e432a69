package dev.trisync.internal.cli;

import static dev.trisync.internal.cli.Outcome.generate;
import static dev.trisync.internal.cli.Outcome.trisync;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.internal.format.result.FolderClaim;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BatchCommandTest {
  @TempDir Path folder;

  @Test
  void aBadSceneIsReportedWhileTheRestGiveWhatSolveGives() throws IOException {
    Path last = scene("last", 2);
    Outcome outcome = batch(scene("first", 1), folder.resolve("absent.npz"), last, "--quiet");

    outcome.failed(2, "absent", "no such file");
    assertThat(table())
        .satisfiesExactly(
            row -> assertThat(row).startsWith("scene,input,status,exit_code,cameras,placed,"),
            row -> assertThat(row).startsWith("first,").contains(",solved,0,7,7,"),
            row -> assertThat(row).startsWith("absent,").contains(",failed,2,", "no such file"),
            row -> assertThat(row).startsWith("last,").contains(",solved,0,7,7,"));
    trisync("solve", last, "-o", folder.resolve("alone")).succeeded();
    assertThat(folder.resolve("out/last/poses.txt"))
        .hasSameTextualContentAs(folder.resolve("alone/poses.txt"));
  }

  @Test
  void referencesScoreScenesThatAreAlreadySolvedAndABadOneSpoilsOnlyItsRow() throws IOException {
    Path a = scene("a", 1);
    Path b = scene("b", 2);
    Path c = scene("c", 3);
    batch(a, b, c).succeeded();
    Path references = Files.createDirectory(folder.resolve("references"));
    Files.copy(a.resolve("reference.txt"), references.resolve("a.txt"));
    Files.writeString(references.resolve("c.txt"), "1 0 0 0 0 0 0 elsewhere\n");
    Outcome outcome = batch(a, b, c, "--references", references);
    assertThat(outcome.exitCode()).isEqualTo(2);
    assertThat(outcome.err()).contains("a: Already solved", "b: Not scored");
    Outcome scores = trisync("evaluate", folder.resolve("out/a"), references.resolve("a.txt"));
    assertThat(scores.figure("location_mean")).isBetween(0.0, 0.2);
    assertThat(table())
        .satisfiesExactly(
            row -> assertThat(row).endsWith(",verdict,location_mean,location_median,rotation_mean"),
            row ->
                assertThat(row)
                    .endsWith(
                        ",sound,"
                            + scores.figure("location_mean")
                            + ","
                            + scores.figure("location_median")
                            + ","
                            + scores.figure("rotation_mean")),
            row -> assertThat(row).contains(",solved,0,").endsWith(",sound,,,"),
            row -> assertThat(row).contains(",solved,2,", "an alignment needs 3"));
  }

  @Test
  void onlyAWholeResultOfTheSameInputAndFlagsIsSkipped() throws IOException {
    Path a = scene("a", 1);
    Path b = scene("b", 2);
    assertThat(skipped(batch(a, b))).isEmpty();
    List<String> table = table();
    assertThat(skipped(batch(a, b, "--threads 1"))).containsExactly("a", "b");
    assertThat(table()).isEqualTo(table);

    scene("a", 3);
    assertThat(skipped(batch(a, b))).containsExactly("b");
    Files.delete(folder.resolve("out/b/poses.txt"));
    assertThat(skipped(batch(a, b))).containsExactly("a");
    Path leftOver = Files.createDirectory(folder.resolve("out/a/.trisync-update"));
    assertThat(skipped(batch(a, b))).containsExactly("b");
    assertThat(leftOver).doesNotExist();
    assertThat(skipped(batch(a, b, "--refine none"))).isEmpty();
  }

  @Test
  void inputsOfOneNameKeepTheirOwnFoldersInAnyOrder() throws IOException {
    Path a = scene("a", 1).resolve("blocks.npz");
    Path b = scene("b", 2).resolve("blocks.npz");
    batch(a, b, a).succeeded();
    assertThat(table()).hasSize(3);
    assertThat(skipped(batch(b, a)))
        .hasSize(2)
        .doesNotHaveDuplicates()
        .allMatch(name -> name.startsWith("blocks-"));
    assertThat(skipped(batch(a))).hasSize(1);
  }

  @Test
  void aLaterInputTakesNoEarlierOnesFolder() {
    Path early = scene("early/site", 1);
    Path late = scene("late/site", 2);
    batch(early).succeeded();
    batch(late, scene("summary.csv", 3)).succeeded();

    assertThat(skipped(batch(early, late))).hasSize(2).startsWith("site");
  }

  @Test
  void aPathLeadsWhereTheSystemTakesIt() throws IOException {
    scene("site", 1);
    generate(folder.resolve("far/site"), "--cameras 5");
    Path link = Files.createSymbolicLink(folder.resolve("link"), folder.resolve("far/site"));

    assertThat(batch(link.resolve("../site")).succeeded().err()).contains("5 of 5 cameras");
  }

  @ParameterizedTest
  @ValueSource(strings = {"=1+1", "+1", "-1", "@SUM(1)", " =1", "a;=1", "a\t=1", "a\n=1", "\"=1"})
  void noNameBecomesAFormula(String name) throws IOException {
    assertThat(batch(folder.resolve(name)).exitCode()).isEqualTo(2);
    assertThat(Files.readString(folder.resolve("out/summary.csv")))
        .contains("'")
        .doesNotContainPattern("[,;\t\n][\\s\"]*[=+@-]");
  }

  @Test
  void aSecondBatchIntoOneFolderIsRefused() {
    Path scene = scene("a", 1);
    try (FolderClaim first = FolderClaim.of(folder.resolve("out"))) {
      batch(scene).failed(2, "another run");
    }
    assertThat(skipped(batch(scene))).isEmpty();
    assertThat(skipped(batch(scene, "--frame colmap"))).isEmpty();
  }

  private Path scene(String name, int seed) {
    return generate(folder.resolve(name), "--cameras 7 --seed " + seed);
  }

  private Outcome batch(Object... arguments) {
    return trisync(
        Stream.concat(Stream.of("batch -o", folder.resolve("out")), Arrays.stream(arguments))
            .toArray());
  }

  private List<String> table() throws IOException {
    return Files.readAllLines(folder.resolve("out/summary.csv"));
  }

  private static List<String> skipped(Outcome outcome) {
    return outcome
        .succeeded()
        .err()
        .lines()
        .filter(line -> line.endsWith("Already solved."))
        .map(line -> line.substring(line.lastIndexOf('/') + 1, line.lastIndexOf(':')))
        .toList();
  }
}
