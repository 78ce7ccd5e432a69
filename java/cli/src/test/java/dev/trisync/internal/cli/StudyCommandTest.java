package dev.trisync.internal.cli;

import static dev.trisync.internal.cli.Outcome.generate;
import static dev.trisync.internal.cli.Outcome.trisync;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.internal.Failures;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class StudyCommandTest {
  private static final String GRID =
      "study --cameras 6,8 --observed 0,0.9 --refine none,triplets --backend cpu";

  @TempDir Path folder;

  private static List<Map<String, String>> rows(Path output) throws IOException {
    List<String> lines = Files.readAllLines(output.resolve("trials.csv"));
    String[] columns = lines.get(0).split(",", -1);
    List<Map<String, String>> rows = new ArrayList<>();
    for (String line : lines.subList(1, lines.size())) {
      String[] cells = line.split(",", columns.length);
      rows.add(
          new HashMap<>(
              IntStream.range(0, columns.length)
                  .boxed()
                  .collect(Collectors.toMap(at -> columns[at], at -> cells[at]))));
    }
    return rows;
  }

  private static List<Map<String, String>> withoutTimes(Path output) throws IOException {
    List<Map<String, String>> rows = rows(output);
    rows.forEach(row -> row.remove("seconds"));
    return rows;
  }

  @Test
  void aRowIsWhatGenerateAndSolveGiveAndAFailedTrialIsARow() throws IOException {
    trisync(GRID, "--seeds 2 -o", folder.resolve("study")).succeeded();
    List<Map<String, String>> rows = rows(folder.resolve("study"));
    assertThat(rows).hasSize(16);
    assertThat(rows)
        .filteredOn(row -> row.get("observed").equals("0"))
        .hasSize(8)
        .allMatch(row -> row.get("verdict").equals("failed") && !row.get("error").isEmpty());

    Path scene = generate(folder.resolve("scene"), "--cameras 8 --seed 2");
    for (Map<String, String> row : rows.subList(14, 16)) {
      Path result = folder.resolve(row.get("refine"));
      trisync(
              "solve",
              scene,
              "-o",
              result,
              "--refine",
              row.get("refine"),
              "--reference",
              scene.resolve("reference.txt"))
          .succeeded();
      for (String column : List.of("location_mean", "rotation_mean")) {
        double solved = Outcome.summary(result).path("errors").path(column).asDouble(Double.NaN);
        assertThat(Double.parseDouble(row.get(column)) / solved).isBetween(0.99, 1.01);
      }
    }
    assertThat(folder.resolve("study").toFile().list())
        .containsExactlyInAnyOrder("study.txt", "trials.csv", "study.html");
  }

  @ParameterizedTest
  @ValueSource(strings = {"--kind pairs,points", "--uncalibrated false,true --precision f64"})
  void everyKindOfSceneIsScored(String flags) throws IOException {
    trisync("study --cameras 7 --seeds 1", flags, "-o", folder).succeeded();
    assertThat(rows(folder))
        .hasSize(2)
        .allMatch(row -> Double.parseDouble(row.get("relative_error")) < 0.03);
  }

  @Test
  void killedAndResumedOnOtherThreadsItGivesTheSameRows() throws Exception {
    Path cut = folder.resolve("cut");
    Path table = cut.resolve("trials.csv");
    Process process =
        Outcome.inOwnJvm("-XX:TieredStopAtLevel=1", GRID, "--seeds 100000 --threads 3 -o", cut)
            .redirectError(ProcessBuilder.Redirect.DISCARD)
            .start();
    try {
      while (process.isAlive() && (!Files.exists(table) || Files.readAllLines(table).size() < 13)) {
        Thread.sleep(5);
      }
      trisync(GRID, "-o", cut).failed(2, "another run is writing");
    } finally {
      process.destroyForcibly().waitFor();
    }
    // As a kill would leave it within a row, and between the two methods of a scene.
    List<String> lines = Files.readAllLines(table);
    Files.writeString(
        table, String.join("\n", lines.subList(0, 12)) + "\n" + lines.get(12).substring(0, 9));

    assertThat(trisync(GRID, "--seeds 3 --threads 2 -o", cut).succeeded().err())
        .contains("Resuming after 11 trials");
    trisync(GRID, "--seeds 3 --threads 1 -o", folder.resolve("whole")).succeeded();
    assertThat(withoutTimes(cut)).hasSize(24).isEqualTo(withoutTimes(folder.resolve("whole")));
    assertThat(Files.readAllLines(table)).startsWith(lines.subList(0, 12).toArray(String[]::new));
  }

  @Test
  void anotherStudyAndAnEditedTableAreLeftAsTheyAre() throws IOException {
    trisync("study --cameras 6 --seeds 2 -o", folder).succeeded();
    Path table = folder.resolve("trials.csv");
    String edited = Files.readString(table).replace("\n6,2,", "\n6,7,");
    Files.writeString(table, edited);
    trisync("study --cameras 7 -o", folder).failed(2, "holds a study with other flags");
    trisync("study --cameras 6 -o", folder).failed(2, "trials.csv: line 3");
    Files.delete(folder.resolve("study.txt"));
    trisync("study --cameras 6 -o", folder).failed(2, "trials.csv", "name another folder");
    assertThat(Files.readString(table)).isEqualTo(edited);
  }

  @Test
  void noCellStartsAFormula() throws IOException {
    trisync("study --cameras +6 --seeds 1 -o", folder).succeeded();
    assertThat(rows(folder).get(0)).containsEntry("cameras", "\"'+6\"");
    assertThat(Csv.row(Trial.failed(Failures.noSolution("=1+1;@a\nb")).cells()))
        .endsWith(",\"'=1+1;'@a b\"");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "--camera 6 | --camera is no flag",
        "--cameras 6,2 | cameras",
        "--cameras 6,,8 | --cameras needs values",
        "--cameras 6 8 | expected a flag, but found '8'",
        "--projection hosvd,svd | 'svd' is not one of",
        "--kind blocks,points --flipped 0.1 | --flipped does not apply to --kind points",
        "--seeds 0 | --seeds must be positive"
      })
  void aBadGridIsRefusedBeforeAnyTrial(String flags, String cause) {
    trisync("study", flags, "-o", folder).failed(2, cause);
    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void aTableThatASpreadsheetSavedGoesOn() throws IOException {
    trisync("study --cameras 6 --seeds 1 -o", folder).succeeded();
    Path table = folder.resolve("trials.csv");
    Files.writeString(table, "\ufeff" + Files.readString(table).replace("\n", "\r\n"));
    assertThat(trisync("study --cameras 6 --seeds 2 -o", folder).succeeded().err())
        .contains("Resuming after 1", "2 trials");
  }
}
