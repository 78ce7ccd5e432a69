package dev.trisync.internal.sfm.pipeline;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.sfm.lens.Lenses;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.SolvedScene;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.testing.TestJobs;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Each lens gets the freedom that its own matches ask for, at any size of image. */
class MixedLensesTest extends FieldCase {
  private static Lens lens(SolvedScene result, int image) {
    return result.models().get(0).view(image).lens();
  }

  private static void zoom(Image image, double factor) {
    IntStream.range(0, image.keypoints().length)
        .forEach(
            at ->
                image.keypoints()[at] +=
                    (float) ((factor - 1) * (image.keypoints()[at] - (at % 2 == 0 ? 800 : 600))));
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void touristsPhotosAreAllPlaced(long seed) {
    Generated<Input.Matches> scene =
        plaza(16).points(500).noise(0.3).mixedLenses(true).generate(seed);
    assertThat(solve(scene).placement().findings()).isEmpty();
    assertAllPlaced(scene);
  }

  @ParameterizedTest
  @ValueSource(doubles = {1.04, 1.6})
  void oneStrangerLeavesASharedLensAndTheOthersKeepIt(double factor) {
    Generated<Input.Matches> scene = plaza(40).sharedLens(false).guessedFocal(1920).generate(1);
    zoom(scene.input().images().get(0), factor);
    SolvedScene result = solve(scene);
    assertThat(lens(result, 0).focalLength()).isCloseTo(1200 * factor, withinPercentage(1));
    assertThat(IntStream.range(1, 40).mapToObj(image -> lens(result, image)).distinct().count())
        .isLessThanOrEqualTo(3);
  }

  @ParameterizedTest
  @CsvSource({"AUTO, AUTO, 840", "AUTO, FIXED, 800", "FIXED, AUTO, 800", "FIXED, REFINE, 840"})
  void aPrincipalPointIsFreedUnlessItIsHeld(
      MapperOptions.Intrinsics intrinsics, MapperOptions.Freedom freedom, double expected) {
    Input.Matches scene =
        plaza(12)
            .lens(CameraModel.SIMPLE_PINHOLE, 1200, 840, 570)
            .statedAs(Lens.of(CameraModel.SIMPLE_PINHOLE, 1600, 1200, 1200, 800, 600))
            .generate(1)
            .input();
    assertThat(
            lens(
                    solve(
                        database(scene),
                        MapperOptions.defaults()
                            .withIntrinsics(intrinsics)
                            .withPrincipalPoint(freedom),
                        TestJobs.cpu()),
                    0)
                .parameters()[1])
        .isCloseTo(expected, within(expected == 800 ? 0.0 : 5));
  }

  @Test
  void aTruePrincipalPointStaysAsItIsStated() {
    assertThat(lens(solve(plaza(12).guessedFocal(1920).generate(1)), 0).parameters())
        .endsWith(800, 600);
  }

  @ParameterizedTest
  @ValueSource(doubles = {0.25, 6})
  void gatesFollowTheNoise(double factor) {
    Generated<Input.Matches> scene = plaza(10).verified(false).outliers(0.2).noise(0.7).generate(1);
    Input.Matches given = scene.input();
    SolvedScene usual = solve(scene);
    Lens stated = Lenses.resized(given.lenses().get(0), factor);
    List<Image> images =
        given.images().stream()
            .map(
                image ->
                    new Image(
                        image.id(),
                        image.name(),
                        0,
                        image.inUnits(1 / factor).keypoints(),
                        image.segments()))
            .toList();
    SolvedScene resized =
        solve(
            database(new Input.Matches(List.of(stated), images, given.pairs())),
            MapperOptions.defaults().withMaxReprojectionError(4 * factor),
            TestJobs.cpu());
    assertAllPlaced(scene);
    assertThat(lens(resized, 0).parameters()).isEqualTo(stated.parameters());
    assertThat(resized.models().get(0).view(0).image().keypoints())
        .isEqualTo(images.get(0).keypoints());
    assertThat(Quantiles.median(resized.models().get(0).points().errors()))
        .isCloseTo(
            factor * Quantiles.median(usual.models().get(0).points().errors()),
            withinPercentage(10));
  }

  /** The matches lie in the middle of the image, and do fit a distortion that folds its corners. */
  @Test
  void noEstimatedDistortionFoldsItsImage() {
    MatchRecipe recipe =
        plaza(10).lens(CameraModel.SIMPLE_RADIAL, 900, 800, 600, -0.13).guessedFocal(1920);
    Lens found = lens(solve(recipe.generate(1)), 0);
    assertThat(Lenses.folds(found.withParameters(900, 800, 600, -0.13))).isTrue();
    assertThat(Lenses.folds(found)).isFalse();
    assertThat(found.parameters()[3]).isLessThan(-0.1);
  }
}
