package dev.trisync.internal.cli;

import static dev.trisync.internal.cli.Outcome.generate;
import static dev.trisync.internal.cli.Outcome.summary;
import static dev.trisync.internal.cli.Outcome.trisync;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trisync.internal.format.result.FolderClaim;
import dev.trisync.internal.format.result.ResultFolder;
import dev.trisync.testing.Tools;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.regex.Pattern;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SolveCommandTest {
  @TempDir Path folder;
  private Path scene;
  private Path result;

  @BeforeEach
  void nameFolders() {
    scene = folder.resolve("a scene");
    result = folder.resolve("the result");
  }

  @Test
  void aDoubtfulResultIsWrittenNamesItsUntrustedImagesAndFailsAStrictRun() throws IOException {
    generate(scene, "--cameras 6 --kind points --points 60 --noise 6");
    Outcome strict = solve("--strict");
    assertThat(strict.exitCode()).isEqualTo(5);
    assertThat(strict.err()).contains("doubtful");
    assertThat(summary(result).path("untrusted").findValuesAsText("code"))
        .isNotEmpty()
        .containsOnly("uncertain");
    assertThat(Files.readString(result.resolve("poses.txt")))
        .contains(summary(result).path("untrusted").findValuesAsText("name"));
    solve("").succeeded();
  }

  /** The cameras stand on a plaza 40 m wide. */
  @ParameterizedTest
  @CsvSource({"blocks,0.1", "pairs,0.3", "points,0.05", "photos,0.15", "survey,0.1"})
  void solvesEachKindOfScene(String kind, double metres) throws IOException {
    generate(scene, "--cameras 12 --kind " + kind);
    Outcome solved = solve("").succeeded();

    assertThat(solved.out()).isEmpty();
    assertThat(solved.err()).contains("Using the ", "Placed 12 of 12 cameras");
    assertThat(result.resolve("report.html")).isNotEmptyFile();
    assertThat(Files.exists(result.resolve("sparse/0/images.bin")))
        .isEqualTo(!kind.equals("blocks") && !kind.equals("pairs"));
    assertThat(summary(result).fieldNames())
        .toIterable()
        .contains(
            "format_version",
            "backend",
            "cameras",
            "placed",
            "dropped",
            "triplets",
            "iterations",
            "stop_reason",
            "seconds_per_iteration",
            "seconds");
    assertThat(trisync("evaluate", result, scene.resolve("reference.txt")).figure("location_mean"))
        .isBetween(0.0, metres);
  }

  @Test
  void flagsOverrideThePartsOfAMethod() throws IOException {
    generate(scene, "--cameras 8");
    Outcome solved =
        solve(
            "--method paper --start seeded --iterations 3 --tolerance 0 --backend reference --seed 9 --quiet");

    assertThat(solved.succeeded().err()).isEmpty();
    JsonNode summary = summary(result);
    assertThat(summary.get("backend").asText()).isEqualTo("reference");
    assertThat(summary.get("iterations").asInt()).isEqualTo(3);
    assertThat(summary.get("options").toString())
        .contains(
            "\"projection\":\"hosvd-ht\"",
            "\"start\":\"seeded\"",
            "\"refine\":\"none\"",
            "\"seed\":9");
  }

  @Test
  void aReferenceScoresTheResultAndLeavesItUnchanged() throws IOException {
    generate(scene, "--cameras 8");
    solve("").succeeded();
    String poses = Files.readString(result.resolve("poses.txt"));
    Path reference = scene.resolve("reference.txt");

    assertThat(trisync("solve", scene, "-o", result, "--reference", reference).succeeded().out())
        .contains("location error", "rotation error");
    assertThat(result.resolve("poses.txt")).hasContent(poses);
    assertThat(summary(result).at("/errors/location_mean").asDouble())
        .isCloseTo(trisync("evaluate", result, reference).figure("location_mean"), within(1e-9));

    Files.writeString(reference, "1 0 0 0 0 0 0 a stranger\n");
    trisync("solve", scene, "-o", result, "--reference", reference)
        .failed(2, "has 0 of the cameras' names");
  }

  @Test
  void uncalibratedCamerasAreScoredProjectively() throws IOException {
    generate(scene, "--cameras 8 --uncalibrated --noise 0 --precision f64");
    solve("--uncalibrated --precision f64").succeeded();
    Path cameras = result.resolve("cameras-projective.txt");
    Path reference = scene.resolve("reference-projective.txt");

    assertThat(trisync("evaluate --projective", cameras, reference).figure("matrix_max"))
        .isBetween(0.0, 1e-8);
    trisync("evaluate", cameras, reference).failed(2, "cameras-projective.txt", "--projective");
  }

  @Test
  void theProjectiveFitAlsoTakesPoses() throws IOException {
    Path reference = generate(scene, "--cameras 8").resolve("reference.txt");
    Path other = generate(result, "--cameras 8 --seed 2").resolve("reference.txt");

    assertThat(trisync("evaluate --projective", reference, reference).figure("location_max"))
        .isBetween(0.0, 1e-9);
    assertThat(trisync("evaluate --projective", other, reference).figure("location_mean"))
        .isBetween(1.0, 1e6);
  }

  @Test
  void aMissingOrTruncatedFileIsOneLine() throws IOException {
    solve("").failed(2, "a scene", "no such file");

    Path blocks = generate(scene, "--cameras 8").resolve("blocks.npz");
    Files.write(blocks, Arrays.copyOf(Files.readAllBytes(blocks), 5000));
    solve("").failed(2, "blocks.npz", "truncated");
    assertThat(result).doesNotExist();
  }

  @ParameterizedTest
  @CsvSource({
    "0 1 2 NaN,2,blocks.txt",
    "0 1 -2 1,2,blocks.txt",
    "0 1 4000000 1,2,blocks.txt",
    "0 0 1 1,3,cameras"
  })
  void badBlocksAreOneLine(String start, int exitCode, String part) throws IOException {
    scene = Files.writeString(folder.resolve("blocks.txt"), start + " 1".repeat(26) + "\n");
    solve("").failed(exitCode, part);
  }

  @Test
  void aFailedRunLeavesTheEarlierResult() throws IOException {
    generate(scene, "--cameras 30");
    solve("").succeeded();
    JsonNode earlier = summary(result);

    solve("--projection hosvd --memory 2.5M --quiet").failed(4, "needs", "--group-size");
    generate(scene, "--kind points --cameras 6 --layout tripod");
    solve("--quiet").failed(3, "baseline");
    assertThat(summary(result)).isEqualTo(earlier);
    assertThat(ResultFolder.isComplete(result)).isTrue();
  }

  @Test
  void theOutputIsCheckedBeforeTheInputIsRead() throws IOException {
    Files.writeString(result, "in the way");
    solve("").failed(2, "the result", "cannot write");
  }

  @Test
  void generateReplacesItsOwnScenesOnly() throws IOException {
    generate(generate(scene, "--kind points --cameras 4"), "--kind pairs --cameras 4");
    assertThat(scene.toFile().list()).containsOnly("recipe.txt", "pairs.txt", "reference.txt");
    assertThat(scene.resolve("recipe.txt"))
        .hasContent("trisync generate DIR --kind pairs --cameras 4");

    Files.delete(scene.resolve("recipe.txt"));
    trisync("generate", scene).failed(2, "holds other files");
  }

  @Test
  void theDemoPrintsItsErrorsAndColmapOpensItsModel() throws Exception {
    String printed = trisync("demo --output", result).succeeded().out();
    assertThat(number(printed, "location error: mean ")).isBetween(0.0, 0.05);
    assertThat(number(printed, "rotation error: mean ")).isBetween(0.0, 0.1);

    Outcome analysis =
        Outcome.of(
                Outcome.process(
                    Tools.require("colmap"), "model_analyzer --path", result.resolve("sparse/0")))
            .succeeded();
    String said = analysis.out() + analysis.err();
    assertThat(number(said, "Registered images: ")).isEqualTo(16);
    assertThat(number(said, "Points: ")).isEqualTo(summary(result).get("points").asDouble());
    assertThat(number(said, "Mean reprojection error: ")).isBetween(0.1, 1.0);
  }

  private static double number(String text, String label) {
    var found = Pattern.compile(label + "([\\d.e-]+)").matcher(text);
    assertThat(found.find()).as(text).isTrue();
    return Double.parseDouble(found.group(1));
  }

  private Outcome solve(String flags) {
    return trisync("solve", scene, "--output", result, flags);
  }

  @Test
  void aFolderThatAnotherRunIsSolvingIntoIsRefused() throws IOException {
    Path scene = generate(folder.resolve("claimed scene"), "--cameras 6");
    Path output = folder.resolve("claimed");
    try (FolderClaim claim = FolderClaim.of(output)) {
      Outcome refused = trisync("solve", scene, "-o", folder.resolve("other/../claimed"));
      assertThat(refused.exitCode()).isEqualTo(ExitCode.BAD_INPUT);
      assertThat(refused.err()).contains("another run");
      assertThat(output).doesNotExist();
    }
    trisync("solve", scene, "-o", output).succeeded();
  }
}
