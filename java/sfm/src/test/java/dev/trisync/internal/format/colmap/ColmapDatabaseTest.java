package dev.trisync.internal.format.colmap;

import static dev.trisync.testing.ColmapDatabases.doubles;
import static dev.trisync.testing.ColmapDatabases.edit;
import static dev.trisync.testing.TestFiles.refusal;
import static dev.trisync.testing.TestFiles.snapshot;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.internal.evaluate.Errors;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.sfm.Lens;
import dev.trisync.testing.ColmapDatabases;
import dev.trisync.testing.ColmapDatabases.Schema;
import dev.trisync.testing.ColmapDatabases.Unset;
import dev.trisync.testing.SharedData;
import dev.trisync.testing.TestFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class ColmapDatabaseTest {
  private static final long FIRST_PAIR = Integer.MAX_VALUE + 2L;

  @TempDir Path folder;

  private static Input.Matches scene(boolean verified) {
    return new MatchRecipe(Layout.SPHERE, 4)
        .points(30)
        .sharedLens(false)
        .verified(verified)
        .generate(1)
        .input();
  }

  private Path database() {
    return ColmapDatabases.write(folder.resolve("scene.bin"), scene(true));
  }

  private static Input.Matches read(Path path) {
    return (Input.Matches) TestFiles.read(path);
  }

  @ParameterizedTest
  @EnumSource
  void everySchemaGivesTheScene(Schema schema) {
    for (Unset unset : Unset.values()) {
      for (boolean verified : new boolean[] {true, false}) {
        Path file =
            ColmapDatabases.write(
                folder.resolve(unset + "-" + verified), scene(verified), schema, unset);
        assertThat(read(file))
            .usingRecursiveComparison()
            .ignoringFields("rigs")
            .ignoringFieldsOfTypes(Lens.Source.class)
            .isEqualTo(scene(verified));
      }
    }
  }

  @Test
  void matricesAreRowMajorAndOnlyKeptWhenFinite() {
    double[] counting = {1, 2, 3, 4, 5, 6, 7, 8, 9};
    Path file =
        edit(
            database(),
            "UPDATE two_view_geometries SET F = ?, E = ?",
            doubles(counting),
            doubles(1, 0, 0, 0, Double.NaN, 0, 0, 0, 0));
    PairMatches pair = read(file).pairs().get(0);
    assertThat(pair.fundamental()).isEqualTo(Mat3.of(counting, 0));
    assertThat(pair.essential()).isNull();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "config = 0",
        "config = 1",
        "config = 7",
        "rows = 0, data = NULL",
        "pair_id = pair_id + 50"
      })
  void unusablePairsAreLeftOut(String change) {
    Path file =
        edit(
            database(),
            "UPDATE two_view_geometries SET " + change + " WHERE pair_id = ?",
            FIRST_PAIR);
    assertThat(read(file).pairs())
        .usingRecursiveComparison()
        .isEqualTo(scene(true).pairs().subList(1, 6));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "UPDATE cameras SET model = 11 WHERE camera_id = 2 | camera 2: RAD_TAN_THIN_PRISM_FISHEYE takes 16",
        "UPDATE cameras SET model = 99 | camera 1: camera model 99 is unknown",
        "UPDATE cameras SET model = 4 | camera 1: OPENCV takes 8 parameters",
        "UPDATE cameras SET params = zeroblob(32) WHERE camera_id = 3 | camera 3: the focal length is 0",
        "UPDATE cameras SET width = 0 | camera 1: the image size is 0 x 1200",
        "DELETE FROM cameras WHERE camera_id = 2 | image 2 '0001.jpg': its camera 2 is not in the database",
        "UPDATE keypoints SET rows = 2000000000 | keypoints: 720 bytes are not a table of 2000000000 rows",
        "UPDATE keypoints SET rows = 1, cols = 2, data = x'0000c07f00000000' | keypoint 0 has the coordinate NaN",
        "DELETE FROM keypoints WHERE image_id = 2 | images 1 and 2: match 0 names keypoint 0, but '0001.jpg' has 0",
        "UPDATE two_view_geometries SET rows = 31 | images 1 and 2: 240 bytes are not a table of 31 rows",
        "DROP TABLE images | is not a COLMAP database: it has no table 'images'",
        "ALTER TABLE cameras DROP COLUMN params | no such column: params"
      })
  void faultsAreNamed(String change, String cause) {
    refusal(edit(database(), change)).contains(cause);
  }

  @Test
  void aNameOfTwoLinesIsRefused() {
    refusal(edit(database(), "UPDATE images SET name = ? WHERE image_id = 2", "a\nb"))
        .contains("image 2 'a?b'", "one line");
  }

  @Test
  void aTruncatedFileIsRefused() throws IOException {
    Path file = database();
    refusal(Files.write(file, Arrays.copyOf(Files.readAllBytes(file), 9000)))
        .contains("damaged or truncated");
  }

  @Test
  void whatIsCommittedOnlyToTheLogIsRead() throws IOException, SQLException {
    Path file = database();
    Path copies = Files.createDirectory(folder.resolve("as after a crash"));
    try (Connection writer = ColmapDatabases.connect(file)) {
      ColmapDatabases.run(writer, "UPDATE images SET name = 'late.jpg' WHERE image_id = 1");
      Files.copy(file, copies.resolve("database.db"));
      Files.copy(folder.resolve("scene.bin-wal"), copies.resolve("database.db-wal"));
    }
    Map<String, String> before = snapshot(copies);

    assertThat(read(copies).names()).startsWith("late.jpg");
    assertThat(snapshot(copies)).isEqualTo(before);
    Files.delete(copies.resolve("database.db-wal"));
    assertThat(read(copies).names()).startsWith("0000.jpg");
  }

  @Test
  void aReadOnlyFolderWithAnAwkwardNameIsLeftAsItWas() throws IOException {
    Path awkward = Files.createDirectory(folder.resolve("my scene #1 100%25 a&b=c"));
    Files.move(database(), awkward.resolve("database.db")).toFile().setReadOnly();
    awkward.toFile().setReadOnly();
    Map<String, String> before = snapshot(awkward);
    var modified = Files.getLastModifiedTime(awkward);

    assertThat(read(awkward).pairs()).hasSize(6);
    assertThat(snapshot(awkward)).isEqualTo(before);
    assertThat(Files.getLastModifiedTime(awkward)).isEqualTo(modified);
  }

  @ParameterizedTest
  @CsvSource({
    "v3.6-maupertuis, 4, 6, false",
    "fountain-p11, 11, 55, true",
    "v3.9-apriltags, 30, 428, false",
    "v4.1-twenty, 20, 64, false"
  })
  void realDatabasesAreRead(String name, int images, int pairs, boolean trusted) {
    Input.Matches scene = read(SharedData.require("data/colmap/" + name + ".db"));
    assertThat(scene.images()).hasSize(images);
    assertThat(scene.pairs()).hasSize(pairs).allMatch(PairMatches::verified);
    assertThat(scene.lenses())
        .allMatch(lens -> lens.source() == (trusted ? Lens.Source.METADATA : Lens.Source.GUESS));

    PairMatches pair =
        scene.pairs().stream()
            .max(Comparator.comparingInt(each -> each.points().length))
            .orElseThrow();
    double[] distances = new double[pair.points().length / 2];
    for (int match = 0; match < distances.length; match++) {
      Vec3 line = pair.fundamental().times(pixel(scene, pair.a(), pair.points()[2 * match]));
      distances[match] =
          Math.abs(line.dot(pixel(scene, pair.b(), pair.points()[2 * match + 1])))
              / Math.hypot(line.x(), line.y());
    }
    assertThat(new Errors(distances).median()).as("pixels from the epipolar line").isLessThan(2);
  }

  private static Vec3 pixel(Input.Matches scene, int image, int key) {
    float[] keypoints = scene.images().get(image).keypoints();
    return new Vec3(keypoints[2 * key], keypoints[2 * key + 1], 1);
  }
}
