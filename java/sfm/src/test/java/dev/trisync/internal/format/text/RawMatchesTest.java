package dev.trisync.internal.format.text;

import static dev.trisync.testing.TestFiles.refusal;
import static dev.trisync.testing.TestFiles.text;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.internal.format.InputWriters;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;
import dev.trisync.testing.TestFiles;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RawMatchesTest {
  private static final String CAMERAS =
      "a 640 480 500 510 320 240\nb 640 480 500 510 320 240\nc 64 48 50 51 32 24\n";

  @TempDir Path folder;

  private Input.Matches read() {
    return (Input.Matches) TestFiles.read(folder);
  }

  @Test
  void equalCoordinatesAreOneFeature() throws IOException {
    text(folder, "intrinsics.txt", CAMERAS);
    text(folder, "points.txt", "a b 1 0 3 4\nc a 5 6 1.0 -0\na b 7 8 9 10\nb a 3 4 1 0\n");
    text(folder, "lines.txt", "b c 1 2 3 4 5 6 7 8\na b 0 0 9 9 3 4 1 2\n");
    Input.Matches scene = read();

    assertThat(scene.images().get(0).keypoints()).containsExactly(1, 0, 7, 8);
    assertThat(scene.images().get(1).segments()).containsExactly(1, 2, 3, 4);
    assertThat(scene.pairs())
        .usingRecursiveComparison()
        .isEqualTo(
            List.of(
                new PairMatches(0, 1, new int[] {0, 0, 1, 1}, new int[] {0, 0}, false, null, null),
                new PairMatches(0, 2, new int[] {0, 0}, new int[0], false, null, null),
                new PairMatches(1, 2, new int[0], new int[] {0, 0}, false, null, null)));
    assertThat(scene.lenses().get(2))
        .usingRecursiveComparison()
        .isEqualTo(
            Lens.of(CameraModel.PINHOLE, 64, 48, 50, 51, 32, 24)
                .withSource(Lens.Source.CALIBRATION));
  }

  @Test
  void whatIsWrittenIsReadBack() {
    Input.Matches scene =
        new MatchRecipe(Layout.SPHERE, 4).points(20).lines(5).sharedLens(false).generate(1).input();
    InputWriters.writeRawMatches(folder, scene);
    assertThat(read()).usingRecursiveComparison().isEqualTo(scene);
    assertThat(TestFiles.read(folder.resolve("points.txt")))
        .usingRecursiveComparison()
        .isEqualTo(scene);
  }

  @Test
  void faultsAreNamed() throws IOException {
    text(folder, "intrinsics.txt", CAMERAS);
    refusal(folder).contains("neither points.txt nor lines.txt");
    text(folder, "points.txt", "");
    refusal(folder).contains("points.txt: holds no matches");
    text(folder, "points.txt", "a z 1 2 3 4");
    refusal(folder).contains("points.txt: line 1: 'z' is not in intrinsics.txt");
    text(folder, "points.txt", "a b 1 2 3 1e60");
    refusal(folder).contains("yB is 1e60, which is too large");
    text(folder, "points.txt", "no matches here");
    refusal(folder).contains("holds text but no rows");
    text(folder, "intrinsics.txt", CAMERAS + "d 640 480 NaN 500 320 240");
    refusal(folder).contains("intrinsics.txt: line 4: camera 'd': the focal length is NaN");
    text(folder, "intrinsics.txt", CAMERAS + CAMERAS);
    refusal(folder).contains("line 4: 'a' is listed twice");
    text(folder, "intrinsics.txt", "a 1.920 1.080 1.500 1.500 960 540");
    refusal(folder).contains("width is 1.920, expected a whole number");
  }

  @Test
  void aTotalIsNoCamera() throws IOException {
    text(folder, "intrinsics.txt", CAMERAS + "Total 1344 1008 1050 1071 672 504");
    text(folder, "points.txt", "a b 1 2 3 4");
    refusal(folder).contains("intrinsics.txt", "'Total'", "no camera");
  }
}
