package dev.trisync.internal.sfm.calibration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.testing.TestJobs;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ViewGraphCalibrationTest {
  private static List<Lens> search(MatchRecipe recipe) {
    return ViewGraphCalibration.calibrated(
            recipe.verified(true).noise(0.3).generate(1).input(),
            MapperOptions.Intrinsics.AUTO,
            1,
            TestJobs.cpu())
        .lenses();
  }

  private static MatchRecipe guessed(List<Pose> poses, double focal, double distortion) {
    return new MatchRecipe(poses)
        .points(500)
        .lens(CameraModel.SIMPLE_RADIAL, focal, 800, 600, distortion)
        .guessedFocal(1920);
  }

  @ParameterizedTest
  @CsvSource({"600, 0", "1000, -0.15", "3000, 0"})
  void aGuessGivesWayToTheMatches(double focal, double distortion) {
    assertThat(search(guessed(Layout.PLAZA.poses(8, 1), focal, distortion)).get(0).focalLength())
        .isCloseTo(focal, withinPercentage(6));
  }

  @Test
  void framesThatStandStillDoNotMisleadIt() {
    List<Pose> poses = new ArrayList<>(Layout.PLAZA.poses(6, 1));
    IntStream.range(1, 12)
        .forEach(
            frame ->
                poses.add(
                    poses
                        .get(0)
                        .moved(new Vec3(1e-4 * frame, 0, 0), new Vec3(1e-3 * frame, 0, 0))));
    MatchRecipe recipe =
        guessed(poses, 900, 0)
            .visibility((image, point) -> image == 0 || image > 5 || point % 3 == 0);
    assertThat(search(recipe).get(0).focalLength()).isCloseTo(900, withinPercentage(6));
  }

  @Test
  void aLongLensIsFollowedFarFromItsGuess() {
    List<Pose> far =
        Layout.SPHERE.poses(10, 1).stream()
            .map(
                pose ->
                    new Pose(
                        pose.rotation(),
                        pose.centre()
                            .minus(
                                pose.rotation()
                                    .row(2)
                                    .times(8 * pose.centre().distance(Layout.BUILDING)))))
            .toList();
    assertThat(search(guessed(far, 20_000, 0)).get(0).focalLength()).isGreaterThan(10_000);
  }

  @ParameterizedTest
  @CsvSource({"1200, 1200", "800, 1200"})
  void metadataIsOverruledOnlyWhereItIsPlainlyWrong(double stated, double expected) {
    Lens lens = Lens.of(CameraModel.SIMPLE_RADIAL, 1600, 1200, stated, 800, 600, 0);
    Lens found = search(guessed(Layout.PLAZA.poses(8, 1), 1200, 0).statedAs(lens)).get(0);
    assertThat(found.focalLength()).isCloseTo(expected, withinPercentage(6));
    assertThat(found.equals(lens)).isEqualTo(stated == expected);
  }

  private static List<Vec3> wall() {
    SplittableRandom random = new SplittableRandom(1);
    return IntStream.range(0, 400)
        .mapToObj(
            point ->
                Layout.BUILDING.plus(
                    new Vec3(random.nextDouble(-8, 8), random.nextDouble(-5, 5), 0)))
        .toList();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 4, 5, 6})
  void aWallGivesNoLensThatIsFarTooLong(int seed) {
    assertThat(
            search(guessed(Layout.LINE.poses(12, seed), 1300, -0.05).structure(wall()))
                .get(0)
                .focalLength())
        .isLessThan(2000);
  }
}
