package dev.trisync.internal.cli;

import static dev.trisync.internal.cli.Outcome.generate;
import static dev.trisync.internal.cli.Outcome.trisync;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class OtherInputsTest {
  @TempDir Path folder;

  @Test
  void rawMatchesMayBeCsvAndOurBinaryModelMayBeScored() throws IOException {
    Path scene = generate(folder.resolve("scene"), "--kind points --cameras 6");
    for (String name : List.of("intrinsics", "points")) {
      Path text = scene.resolve(name + ".txt");
      Files.writeString(
          scene.resolve(name + ".csv"), Files.readString(text).replace("# ", "").replace(' ', ','));
      Files.delete(text);
    }
    Path result = folder.resolve("result");
    trisync("solve", scene, "-o", result).succeeded();
    assertThat(
            trisync("evaluate", result.resolve("sparse/0"), scene.resolve("reference.txt"))
                .figure("location_mean"))
        .isBetween(0.0, 0.05);
    Outcome twins = trisync("evaluate", result, result.resolve("sparse"));
    assertThat(twins.figure("placed")).isEqualTo(6);
    assertThat(twins.figure("location_max")).isBetween(0.0, 1e-9);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"VERTEX_SE3:QUAT 0 0 0 0 0 0 0 1", "# plane\nEDGE_SE2 0 1 1 0 0 1 0 0 1 0 1"})
  void aPoseGraphIsRefusedForWhatItIs(String text) throws IOException {
    Path graph = Files.writeString(folder.resolve("graph"), text);
    trisync("solve", graph, "-o", folder).failed(2, "graph: is a g2o pose graph");
  }

  @Test
  void standardInputIsRefusedForWhatItIs() {
    trisync("solve - -o", folder).failed(2, "standard input", "save it to a file");
  }

  @Test
  void aMissingTemporaryFolderIsNotBlamedOnTheDatabase() throws Exception {
    Path database = Files.writeString(folder.resolve("database.db"), "SQLite format 3\0");
    Path missing = folder.resolve("missing");
    Outcome outcome =
        Outcome.of(
            Outcome.inOwnJvm(
                "-Dorg.sqlite.tmpdir=" + missing, "solve", database, "--backend cpu -o", folder));
    assertThat(outcome.exitCode()).isEqualTo(4);
    assertThat(outcome.err())
        .contains("trisync: SQLite does not load", missing + ", which does not exist")
        .doesNotContain("database.db");
  }
}
