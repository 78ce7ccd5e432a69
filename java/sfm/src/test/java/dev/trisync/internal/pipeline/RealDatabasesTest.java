package dev.trisync.internal.pipeline;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.internal.io.PoseFiles;
import dev.trisync.testing.SharedData;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Real databases, from the first read to the written result. */
class RealDatabasesTest extends FieldCase {
  @ParameterizedTest
  @CsvSource({
    "castle-p19, 19",
    "fountain-p11, 11",
    "herz-jesus-p25, 25",
    "kitti-straight, 51",
    "temple-ring, 47",
    "v3.6-maupertuis, 4",
    "v3.9-apriltags, 30"
  })
  void solvesFromAReadOnlyFolderAndStaysAsItWas(String name, int placed) throws IOException {
    Path original = SharedData.require("data/colmap/" + name + ".db");
    Path scene = Files.createDirectory(folder.resolve("my scene"));
    Path copy = Files.copy(original, scene.resolve("database.db"));
    assertThat(copy.toFile().setReadOnly() && scene.toFile().setReadOnly()).isTrue();
    solve(scene);

    assertThat(PoseFiles.read(output())).hasSizeGreaterThanOrEqualTo(placed);
    assertThat(Files.mismatch(copy, original)).isEqualTo(-1);
    assertThat(scene.toFile().list()).containsExactly("database.db");
  }
}
