package dev.trisync.internal.cli;

import static dev.trisync.internal.cli.Outcome.trisync;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.zip.ZipInputStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Two scenes that were generated under /data, and the batch that each release made of them. */
@ParameterizedClass
@ValueSource(ints = {1, 2})
class StoredFilesTest {
  @Parameter int release;
  @TempDir Path folder;

  @BeforeEach
  void unpack() throws IOException {
    try (var zip =
        new ZipInputStream(getClass().getResourceAsStream("/release-" + release + "/batch.zip"))) {
      for (var entry = zip.getNextEntry(); entry != null; entry = zip.getNextEntry()) {
        Path file = folder.resolve(entry.getName());
        if (entry.isDirectory()) {
          Files.createDirectories(file);
        } else if (file.endsWith("summary.json")) {
          Files.writeString(
              file, new String(zip.readAllBytes(), UTF_8).replace("\"/data/", "\"" + folder + "/"));
        } else {
          Files.copy(zip, file);
        }
      }
    }
  }

  @Test
  void itsBatchIsSolvedAgainOnceAndThenResumes() {
    for (int skipped : new int[] {0, 2}) {
      Outcome resumed =
          trisync(
                  "batch",
                  folder.resolve("blocks"),
                  folder.resolve("points"),
                  "--backend cpu -o",
                  folder.resolve("results"))
              .succeeded();
      assertThat(resumed.err().lines().filter(line -> line.contains("Already solved")))
          .hasSize(skipped);
    }
    assertThat(folder.resolve("results/points/backup-1")).doesNotExist();
  }

  @ParameterizedTest
  @ValueSource(strings = {"blocks", "points"})
  void itsInputsAreSolvedOverItsResults(String name) throws IOException {
    Path result = folder.resolve("results").resolve(name);
    Path reference = folder.resolve(name).resolve("reference.txt");
    double stored = trisync("evaluate", result, reference).figure("location_mean");
    trisync("solve", folder.resolve(name), "-o", result).succeeded();
    assertThat(trisync("evaluate", result, reference).figure("location_mean"))
        .isBetween(0.0, 1.5 * stored);
    assertThat(result.resolve("backup-1")).doesNotExist();
  }
}
