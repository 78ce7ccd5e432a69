package dev.trisync.internal.format.result;

import static dev.trisync.testing.TestFiles.refusal;
import static dev.trisync.testing.TestFiles.snapshot;
import static dev.trisync.testing.TestFiles.text;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.internal.Workers;
import dev.trisync.internal.format.file.Content;
import dev.trisync.internal.format.file.OutputFiles;
import dev.trisync.internal.format.text.PoseFiles;
import dev.trisync.internal.sfm.scene.SolvedScene;
import dev.trisync.testing.TestFiles;
import dev.trisync.testing.TestResults;
import dev.trisync.testing.Tools;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ResultFolderTest {
  @TempDir Path folder;

  private Path write(SolvedScene result, String... extras) {
    Map<String, Content> files =
        Arrays.stream(extras)
            .collect(Collectors.toMap(name -> name, name -> Content.of(new byte[] {1})));
    ResultFolder.write(
        folder.resolve("out"), result, TestResults.SUMMARY, files, Workers.SERIAL, () -> {});
    return folder.resolve("out");
  }

  @Test
  void eachComponentHasItsPosesAndItsModel() throws IOException {
    Path out = write(TestResults.of(1, 4, 3), "report.html");

    assertThat(ResultNames.list(out))
        .containsExactlyInAnyOrder(
            "poses.txt", "poses-1.txt", "sparse", "report.html", "summary.json");
    assertThat(ResultNames.list(out.resolve("sparse/1")))
        .containsExactlyInAnyOrder("cameras.bin", "images.bin", "points3D.bin");
    assertThat(OutputFiles.tree(out)).noneMatch(Files::isSymbolicLink);
    assertThat(PoseFiles.read(out).keySet()).containsExactly("im 0", "im 1", "im 2", "im 3");
    assertThat(PoseFiles.read(out.resolve("poses-1.txt")).keySet())
        .containsExactly("im 4", "im 5", "im 6");
  }

  @Test
  void theSummaryKeepsItsForm() throws IOException {
    String json = Files.readString(write(TestResults.of(1, 4, 3)).resolve("summary.json"));
    assertThat(json.substring(0, json.indexOf("\"crc32\"")))
        .isEqualToIgnoringWhitespace(
            """
            {"format_version": 1, "backend": "cpu", "cameras": 8, "placed": 4, "iterations": 2,
             "stop_reason": "converged", "seconds_per_iteration": null, "triplets": 12,
             "seconds": {"read": 0.5, "total": 0.5},
             "components": [
               {"file": "poses.txt", "placed": 4, "iterations": 2, "stop_reason": "converged",
                "seconds_per_iteration": null, "model": "sparse/0", "points": 40},
               {"file": "poses-1.txt", "placed": 3, "iterations": 2, "stop_reason": "converged",
                "seconds_per_iteration": null, "model": "sparse/1", "points": 40}],
             "dropped": [{"code": "no_triplet", "name": "im 7", "reason": "it is in no triplet"}],
             "settings": {"seed": 7},
            """);
  }

  @Test
  void colmapFindsEveryPointWhereItsKeypointsAre() throws IOException, InterruptedException {
    String colmap = Tools.require("colmap").toString();
    String model = write(TestResults.of(1, 4, 3)).resolve("sparse/0").toString();
    String filtered = Files.createDirectory(folder.resolve("filtered")).toString();
    TestFiles.run(
        List.of(
            colmap,
            "point_filtering",
            "--input_path",
            model,
            "--output_path",
            filtered,
            "--max_reproj_error",
            "0.001",
            "--min_tri_angle",
            "0"),
        folder);
    TestFiles.run(
        List.of(
            colmap,
            "model_converter",
            "--input_path",
            filtered,
            "--output_path",
            filtered,
            "--output_type",
            "TXT"),
        folder);

    assertThat(TestFiles.run(List.of(colmap, "model_analyzer", "--path", filtered), folder))
        .contains("Cameras: 2", "Registered images: 4", "Points: 40", "Observations: 160");
    assertThat(Files.readString(Path.of(filtered, "images.txt")))
        .contains("\n2147483646 ", " 4000000000 im 0");
  }

  @Test
  void nothingOfAnEarlierResultSurvives() throws IOException {
    write(TestResults.of(1, 4, 3), "errors.csv");
    Path out = write(TestResults.projective());

    assertThat(ResultNames.list(out))
        .containsExactlyInAnyOrder("cameras-projective.txt", "summary.json");
    assertThat(PoseFiles.readProjective(out)).hasSize(3);
  }

  @Test
  void noFileOfTheUsersIsLost() throws IOException {
    Path out = write(TestResults.of(1, 4, 3));
    List<String> aside =
        List.of("database.db", "images/a.jpg", "sparse/1/project.ini", "backup-1/old");
    List<String> inTheWay =
        List.of("poses.txt", "report.html", "sparse/0/frames.bin", "sparse/2/images.txt");
    for (String name : Stream.concat(aside.stream(), inTheWay.stream()).toList()) {
      text(out, name, "my " + name);
    }
    write(TestResults.of(2, 5), "report.html");

    aside.forEach(name -> assertThat(out.resolve(name)).hasContent("my " + name));
    inTheWay.forEach(
        name -> assertThat(out.resolve("backup-2").resolve(name)).hasContent("my " + name));
    assertThat(snapshot(out.resolve("backup-2"))).hasSameSizeAs(inTheWay);
    assertThat(snapshot(out.resolve("sparse")))
        .containsOnlyKeys("0/cameras.bin", "0/images.bin", "0/points3D.bin", "1/project.ini");
    assertThat(PoseFiles.read(out)).hasSize(5);
  }

  @Test
  void aSummaryFromElsewhereCannotHaveFilesDeleted() throws IOException {
    Path outside = text(folder, "outside", "mine");
    text(
        folder,
        "out/summary.json",
        "{\"crc32\": {\"../outside\": \"" + OutputFiles.checksum(outside) + "\"}}");
    write(TestResults.of(1, 3));
    assertThat(outside).hasContent("mine");
  }

  @Test
  void onlyAnUntouchedResultIsComplete() throws IOException {
    assertThat(ResultFolder.isComplete(folder.resolve("out"))).isFalse();
    Path out = write(TestResults.of(1, 3));
    assertThat(ResultFolder.isComplete(out)).isTrue();
    Files.delete(out.resolve("sparse/0/images.bin"));
    assertThat(ResultFolder.isComplete(out)).isFalse();
    text(write(TestResults.of(1, 3)), "poses.txt", "cut");
    assertThat(ResultFolder.isComplete(out)).isFalse();
    text(write(TestResults.of(1, 3)), "summary.json", "{\"format_version\": 1, ");
    assertThat(ResultFolder.isComplete(out)).isFalse();
  }

  @Test
  void anUnwritablePlaceIsKnownBeforehand() throws IOException {
    ResultFolder.checkWritable(folder.resolve("a/b"));
    assertThat(folder).isEmptyDirectory();
    Path file = text(folder, "sparse", "");
    refusal(() -> ResultFolder.checkWritable(file.resolve("below")))
        .contains("sparse is not a folder");
    refusal(() -> ResultFolder.checkWritable(folder)).contains("sparse: cannot write");
  }

  @Test
  void twoRunsCannotMixTheirFiles() throws IOException {
    Path out = write(TestResults.of(1, 3));
    try (FolderUpdate other = new FolderUpdate(out.toRealPath(), () -> {})) {
      refusal(() -> write(TestResults.of(2, 3))).contains("another run is writing");
    }
  }
}
