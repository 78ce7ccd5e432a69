package dev.trisync.internal.format.text;

import static dev.trisync.testing.TestFiles.refusal;
import static dev.trisync.testing.TestFiles.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.synthetic.BlockRecipe;
import dev.trisync.internal.synthetic.Layout;
import java.io.IOException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PoseFilesTest {
  private static final List<String> NAMES =
      List.of("z", "a  b.jpg", "dir/é (2).jpg", "#1 <script>", "7", "x, y;");

  @TempDir Path folder;

  @Test
  void posesAndNamesAreReadBack() {
    List<Pose> truth = Layout.SPHERE.poses(NAMES.size(), 1);
    Map<String, Pose> poses = new LinkedHashMap<>();
    NAMES.forEach(name -> poses.put(name, truth.get(poses.size())));
    PoseFiles.write(folder.resolve("new/poses.txt"), poses);

    Map<String, Pose> read = PoseFiles.read(folder.resolve("new"));
    assertThat(read.keySet()).containsExactlyElementsOf(NAMES);
    poses.forEach(
        (name, pose) ->
            assertThat(read.get(name).matrix()).containsExactly(pose.matrix(), within(1e-12)));
  }

  @Test
  void matricesAreReadBackExactly() {
    Map<String, double[]> cameras = new BlockRecipe(4).uncalibrated(true).generate(1).matrices();
    PoseFiles.writeProjective(folder.resolve("cameras-projective.txt"), cameras);
    assertThat(PoseFiles.readProjective(folder)).usingRecursiveComparison().isEqualTo(cameras);
  }

  @Test
  void aPoseMapsTheWorldToTheCamera() throws IOException {
    Pose pose = PoseFiles.read(text(folder, "any", "0 2 0 0 1 2 3 a")).get("a");
    assertThat(pose.toCamera(new Vec3(10, 10, 10))).isEqualTo(new Vec3(11, -8, -7));
  }

  @Test
  void colmapTextIsKnownByItsNameOrItsComment() throws IOException {
    String rows =
        "5 1 0 0 0 1 2 3 9 a b.jpg\n1.5 2.5 -1 3 4 7 5 6 -1 7 8 2\n6 1 0 0 0 4 5 6 9 12\n\n7 0 1 0 0 0 0 0 9 c\n1 2 3\n";
    Map<String, Pose> poses = PoseFiles.read(text(folder, "images.txt", rows));

    assertThat(poses.keySet()).containsExactly("a b.jpg", "12", "c");
    assertThat(poses.get("12").translation()).isEqualTo(new Vec3(4, 5, 6));
    assertThat(
            PoseFiles.read(
                text(folder, "renamed", "# Image list with two lines of data per image:\n" + rows)))
        .isEqualTo(poses);
  }

  @Test
  void faultsAreNamed() throws IOException {
    refusal(() -> PoseFiles.read(folder)).contains("holds no poses.txt or images.txt");
    refusal(() -> PoseFiles.read(text(folder, "p", "# nothing"))).contains("holds no rows");
    refusal(() -> PoseFiles.read(text(folder, "p", "1 0 0 0 1 2 3")))
        .contains("line 1: found 7 fields, expected 8");
    refusal(() -> PoseFiles.read(text(folder, "p", "1 0 0 0 1 2 3 a\n1 0 0 0 1 2 3 a")))
        .contains("line 2: 'a' is listed twice");
    refusal(() -> PoseFiles.read(text(folder, "p", "1 0 0 0 0 1 0 0 0 0 1 0 a")))
        .contains("camera matrices");
    refusal(() -> PoseFiles.write(text(folder, "p", "").resolve("below"), Map.of()))
        .contains("cannot write");
  }
}
