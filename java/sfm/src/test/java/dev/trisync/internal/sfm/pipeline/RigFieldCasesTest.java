package dev.trisync.internal.sfm.pipeline;

import static dev.trisync.testing.ColmapDatabases.doubles;
import static dev.trisync.testing.ColmapDatabases.edit;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.TrisyncException;
import dev.trisync.internal.format.text.PoseFiles;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Similarity;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.Rigs;
import dev.trisync.internal.sfm.scene.SolvedScene;
import dev.trisync.internal.sfm.scene.SparseModel;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.internal.verdict.Finding;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.testing.ColmapDatabases;
import dev.trisync.testing.TestJobs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class RigFieldCasesTest extends FieldCase {
  private static final int FRAMES = 6;
  private static final Pose RIGHT = Pose.IDENTITY.moved(new Vec3(0, 0.05, 0), new Vec3(2, 0, 0));

  private static MatchRecipe stereo() {
    return new MatchRecipe(
            Layout.PLAZA.poses(FRAMES, 1).stream()
                .flatMap(left -> Stream.of(left, RIGHT.within(left)))
                .toList())
        .points(250)
        .verified(true);
  }

  /** Images of odd ids take camera 1, and the others camera 2. Frames count from 101. */
  private Path withRig(Generated<Input.Matches> scene, byte[] sensor) {
    Input.Matches flat = scene.input();
    Input.Matches twoLenses =
        new Input.Matches(
            List.of(flat.lensOf(0), flat.lensOf(0)),
            flat.images().stream()
                .map(image -> image.withLens((int) (image.id() + 1) % 2))
                .toList(),
            flat.pairs());
    Path file =
        ColmapDatabases.write(
            newFile(), twoLenses, ColmapDatabases.Schema.V4, ColmapDatabases.Unset.NULL);
    edit(file, "DELETE FROM rigs WHERE rig_id = 2");
    edit(file, "DELETE FROM frames WHERE rig_id = 2");
    edit(file, "UPDATE frames SET frame_id = 100 + (frame_id + 1) / 2");
    edit(file, "UPDATE frame_data SET frame_id = 100 + (frame_id + 1) / 2");
    return edit(file, "INSERT INTO rig_sensors VALUES (1, 2, 0, ?)", (Object) sensor);
  }

  private static Pose sensor(SolvedScene result) {
    return result.models().get(0).rigs().rigs().get(0).others().get(Rigs.Sensor.camera(2));
  }

  private static double scale(SolvedScene result, Generated<Input.Matches> scene) {
    return Similarity.between(
            List.copyOf(result.models().get(0).poses().values()),
            List.copyOf(scene.poses().values()))
        .scale();
  }

  @Test
  void aKnownSensorIsHeldAndGivesMetres() throws IOException {
    Generated<Input.Matches> scene = stereo().generate(1);
    SolvedScene result = solve(withRig(scene, doubles(PoseFiles.numbers(RIGHT))));
    assertAllPlaced(scene);
    assertThat(scale(result, scene)).isCloseTo(1, within(0.005));
    SparseModel model = result.models().get(0);
    assertThat(model.view(5).pose().relativeTo(model.view(4).pose()).matrix())
        .containsExactly(RIGHT.matrix(), within(1e-9));
    assertThat(model.rigs().frames())
        .extracting(placed -> placed.frame().id())
        .containsExactly(101L, 102L, 103L, 104L, 105L, 106L);
    assertThat(Files.size(output().resolve("sparse/0/rigs.bin"))).isEqualTo(8 + 16 + 65);
    assertThat(Files.size(output().resolve("sparse/0/frames.bin")))
        .isEqualTo(8 + FRAMES * (68 + 2 * 16));
    assertThat(result.placement().findings()).isEmpty();
  }

  @Test
  void anUnknownSensorIsEstimated() {
    Generated<Input.Matches> scene = stereo().generate(2);
    SolvedScene result = solve(withRig(scene, null));
    assertThat(sensor(result).scaled(scale(result, scene)).matrix())
        .containsExactly(RIGHT.matrix(), within(0.02));
  }

  @Test
  void anImageWithNoMatchIsPlacedByItsFrame() {
    Generated<Input.Matches> scene =
        stereo().visibility((image, point) -> image != 3 && image != 6).generate(3);
    solve(withRig(scene, doubles(PoseFiles.numbers(RIGHT))));
    assertAllPlaced(scene);
  }

  @Test
  void aSensorThatIsStatedRoughlyIsRefinedAndStillGivesMetres() {
    Generated<Input.Matches> scene = stereo().generate(4);
    for (double angle : new double[] {0.002, 0.02}) {
      SolvedScene result =
          solve(
              withRig(
                  scene,
                  doubles(PoseFiles.numbers(RIGHT.moved(new Vec3(angle, 0, angle), Vec3.ZERO)))));
      assertThat(Rotations.angle(sensor(result).rotation(), RIGHT.rotation())).isLessThan(7e-4);
      assertThat(scale(result, scene)).isCloseTo(1, within(0.01));
      assertThat(result.placement().findings()).isEmpty();
    }
  }

  @Test
  void aSensorThatIsStatedWronglyAndHeldIsDoubted() {
    Pose wrong = RIGHT.moved(new Vec3(0.006, 0, 0.006), Vec3.ZERO);
    SolvedScene result =
        solve(
            withRig(stereo().generate(4), doubles(PoseFiles.numbers(wrong))),
            MapperOptions.defaults()
                .withSensors(MapperOptions.Freedom.FIXED)
                .withPrincipalPoint(MapperOptions.Freedom.FIXED),
            TestJobs.cpu());
    assertThat(result.placement().findings())
        .anyMatch(finding -> finding.code().equals("rig") && finding.doubts());
  }

  @Test
  void aSensorThatIsNeverPlacedWithTheOtherStaysAlone() {
    Generated<Input.Matches> scene =
        stereo().visibility((image, point) -> image % 4 == 0 || image % 4 == 3).generate(5);
    SolvedScene result = solve(withRig(scene, null));
    assertPlaced("poses.txt", FRAMES, scene.poses());
    assertThat(result.models().get(0).rigs().frames()).hasSize(FRAMES);
    assertThat(result.placement().findings()).extracting(Finding::code).contains("rig");
  }

  @Test
  void aDamagedSensorIsNamed() {
    Path file = withRig(stereo().generate(1), doubles(1, 0, 0));
    failure(TrisyncException.Kind.BAD_INPUT, () -> solve(file))
        .contains(file.toString(), "rig 1, sensor 2", "24 bytes");
  }
}
