package dev.trisync.internal.sfm.pipeline;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.Projection;
import dev.trisync.internal.evaluate.Scores;
import dev.trisync.internal.format.text.PoseFiles;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.scene.SolvedScene;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.testing.SharedData;
import dev.trisync.testing.TestJobs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The real scenes, whose databases span the schemas from 3.6 to 4.1. */
class RealDatabasesTest extends FieldCase {
  private static MapperOptions refining(MapperOptions.Refine refine) {
    return MapperOptions.defaults().withRefine(refine);
  }

  private Scores scores(String name) {
    return Scores.afterSimilarity(
        PoseFiles.read(output()),
        PoseFiles.read(SharedData.require("data/references/" + name + ".txt")));
  }

  /** The rotation limits are 1.25 times COLMAP's errors. */
  @ParameterizedTest
  @CsvSource({
    "castle-p19, 19, 0.030, 0.1075",
    "fountain-p11, 11, 0.0027, 0.0325",
    "herz-jesus-p25, 25, 0.0062, 0.0425",
    "kitti-straight, 51, 0.020, 0.1375",
    "temple-ring, 47, 0.0018, 0.275",
    "v3.6-maupertuis, 4,,",
    "v3.9-apriltags, 28,,",
    "v4.1-twenty, 13,,"
  })
  void solvesFromAReadOnlyFolderAndStaysAsItWas(
      String name, int placed, Double metres, Double degrees) throws IOException {
    Path original = SharedData.require("data/colmap/" + name + ".db");
    Path scene = Files.createDirectory(folder.resolve("my scene"));
    Path copy = Files.copy(original, scene.resolve("database.db"));
    assertThat(copy.toFile().setReadOnly() && scene.toFile().setReadOnly()).isTrue();
    SolvedScene result = solve(scene);

    assertThat(PoseFiles.read(output())).hasSizeGreaterThanOrEqualTo(placed);
    assertThat(Files.mismatch(copy, original)).isEqualTo(-1);
    assertThat(scene.toFile().list()).containsExactly("database.db");
    if (metres != null) {
      assertThat(scores(name).location().mean()).isBetween(0.0, metres);
      assertThat(scores(name).rotation().mean()).isBetween(0.0, degrees);
      assertThat(Arrays.stream(result.models().get(0).points().errors()).average().orElseThrow())
          .isBetween(0.0, 1.0);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "fountain-p11, NONE, 0.013", "herz-jesus-p25, NONE, 0.03", "castle-p19, NONE, 0.25",
    "fountain-p11, TRIPLETS, 0.0035", "herz-jesus-p25, TRIPLETS, 0.0075",
        "castle-p19, TRIPLETS, 0.035"
  })
  void theEarlierStagesAreAccurateOnTheirOwn(
      String name, MapperOptions.Refine refine, double metres) {
    SolvedScene result =
        solve(SharedData.require("data/colmap/" + name + ".db"), refining(refine), TestJobs.cpu());
    assertThat(scores(name).placed()).isEqualTo(result.names().size());
    assertThat(scores(name).location().mean()).isBetween(0.0, metres);
  }

  /** The limits are in per cent of the root mean square radius of the reference's cameras. */
  @ParameterizedTest
  @CsvSource({
    "phone-184, phone-184, 3",
    "seneca-166, seneca-166-gps, 2.3",
    "kitti07-160, kitti07-160, 0.55"
  })
  void ordinaryPhotosAreSolved(String name, String reference, double percent) {
    solve(SharedData.require("data/colmap/" + name + ".db"));
    List<Vec3> centres =
        Poses.centres(
            PoseFiles.read(SharedData.require("data/references/" + reference + ".txt")).values());
    Vec3 mean = centres.stream().reduce(Vec3.ZERO, Vec3::plus).times(1.0 / centres.size());
    double radius =
        Math.sqrt(
            centres.stream()
                .mapToDouble(centre -> Math.pow(centre.distance(mean), 2))
                .average()
                .orElseThrow());
    assertThat((double) scores(reference).placed()).isGreaterThan(0.98 * centres.size());
    assertThat(100 * scores(reference).location().mean() / radius).isBetween(0.0, percent);
  }

  @Test
  void thePapersMethodSolvesTheFountain() {
    Path database = SharedData.require("data/colmap/fountain-p11.db");
    solve(database, MapperOptions.paper().withProjection(Projection.HORSTE), TestJobs.cpu());
    assertThat(scores("fountain-p11").placed()).isEqualTo(11);
    assertThat(scores("fountain-p11").location().mean()).isBetween(0.0, 0.02);
    assertThat(scores("fountain-p11").rotation().mean()).isBetween(0.0, 0.2);
  }

  @Test
  void internetPhotosAreSolvedFromTheirPairPoses() {
    solve(SharedData.require("data/1dsfm-madrid"));
    Scores scores = scores("1dsfm-madrid");
    assertThat(scores.placed()).isGreaterThanOrEqualTo(160);
    assertThat(scores.location().median()).isBetween(0.0, 2.9);
    assertThat(scores.location().mean()).isBetween(0.0, 8.0);
  }
}
