package dev.trisync.internal.synthetic;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.trisync.TrisyncException;
import dev.trisync.internal.format.file.BlockList;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Trifocal;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.lens.Projected;
import dev.trisync.internal.sfm.lens.Projector;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;
import java.util.Arrays;
import java.util.List;
import java.util.function.DoublePredicate;
import java.util.stream.DoubleStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The generated scenes hold what their recipes say. */
class RecipesTest {
  private static Vec3 ray(Generated<Input.Matches> scene, int image, float[] features, int at) {
    Lens lens = scene.input().lenses().get(0);
    return pose(scene, image)
        .rotation()
        .transpose()
        .times(new Projector(lens).ray(features[at], features[at + 1], new Projected()));
  }

  private static Pose pose(Generated<?> scene, int camera) {
    return List.copyOf(scene.poses().values()).get(camera);
  }

  /** How far each match is from coplanar with its baseline. */
  private static double[] epipolarErrors(Generated<Input.Matches> scene) {
    DoubleStream.Builder errors = DoubleStream.builder();
    for (PairMatches pair : scene.input().pairs()) {
      Vec3 baseline = pose(scene, pair.b()).centre().minus(pose(scene, pair.a()).centre()).unit();
      for (int at = 0; at < pair.points().length; at += 2) {
        Vec3 a =
            ray(
                scene,
                pair.a(),
                scene.input().images().get(pair.a()).keypoints(),
                2 * pair.points()[at]);
        Vec3 b =
            ray(
                scene,
                pair.b(),
                scene.input().images().get(pair.b()).keypoints(),
                2 * pair.points()[at + 1]);
        errors.add(Math.abs(a.cross(b).dot(baseline)));
      }
    }
    return errors.build().toArray();
  }

  /** The normal of the plane through a camera and a line that all images see. */
  private static Vec3 plane(Generated<Input.Matches> scene, int image, int line) {
    float[] segments = scene.input().images().get(image).segments();
    return ray(scene, image, segments, 4 * line)
        .cross(ray(scene, image, segments, 4 * line + 2))
        .unit();
  }

  /** The cosine between each block and the block of the true cameras. */
  private static double[] cosines(Generated<BlockList> scene) {
    List<double[]> cameras = List.copyOf(scene.matrices().values());
    int[] ijk = scene.input().indices();
    List<double[]> blocks = scene.input().blocks().get().toList();
    double[] cosines = new double[blocks.size()];
    for (int b = 0; b < cosines.length; b++) {
      double[] truth =
          Trifocal.block(
              cameras.get(ijk[3 * b]), cameras.get(ijk[3 * b + 1]), cameras.get(ijk[3 * b + 2]));
      cosines[b] =
          Trifocal.dot(truth, blocks.get(b))
              / Math.sqrt(Trifocal.dot(truth, truth) * Trifocal.dot(blocks.get(b), blocks.get(b)));
    }
    return cosines;
  }

  private static double share(double[] values, DoublePredicate test) {
    return (double) Arrays.stream(values).filter(test).count() / values.length;
  }

  @ParameterizedTest
  @EnumSource(names = "TRIPOD", mode = EnumSource.Mode.EXCLUDE)
  void matchesAreExactButForTheirShareOfWrongOnes(Layout layout) {
    MatchRecipe recipe =
        new MatchRecipe(layout, 6).noise(0).lens(CameraModel.RADIAL, 1100, 790, 610, -0.1, 0.02);
    assertThat(share(epipolarErrors(recipe.generate(1)), error -> error < 1e-6)).isEqualTo(1);
    assertThat(share(epipolarErrors(recipe.outliers(0.3).generate(1)), error -> error < 1e-6))
        .isCloseTo(0.7, within(0.04));
  }

  @Test
  void aSeedFixesTheScene() {
    MatchRecipe recipe = new MatchRecipe(Layout.PLAZA, 4).points(20).lines(3).outliers(0.2);
    assertThat(recipe.generate(1))
        .usingRecursiveComparison()
        .isEqualTo(recipe.generate(1))
        .isNotEqualTo(recipe.generate(2));
    BlockList blocks = new BlockRecipe(4).generate(1).input();
    assertThat(blocks.blocks().get().toList())
        .containsExactlyElementsOf(blocks.blocks().get().toList());
  }

  @Test
  void visibilityAndTheGuessAreApplied() {
    Input.Matches scene =
        new MatchRecipe(Layout.SPHERE, 3)
            .points(50)
            .visibility((image, point) -> image < 2 || point < 8)
            .lens(CameraModel.SIMPLE_RADIAL, 900, 800, 600, 0.1)
            .guessedFocal(1920)
            .sharedLens(false)
            .generate(1)
            .input();
    assertThat(scene.pairs())
        .extracting(pair -> pair.points().length / 2)
        .containsExactly(50, 8, 8);
    assertThat(scene.lenses()).hasSize(3).noneMatch(lens -> lens.source() != Lens.Source.GUESS);
    assertThat(scene.lenses().get(2).parameters()).containsExactly(1920, 800, 600, 0);
  }

  @Test
  void thePapersLinesAreSeenByAllWithTheirNoise() {
    Generated<Input.Matches> noisy = MatchRecipe.paperLines().generate(1);
    Generated<Input.Matches> exact = MatchRecipe.paperLines().lineNoise(0).generate(1);
    assertThat(noisy.input().pairs())
        .hasSize(190)
        .allMatch(pair -> pair.lines().length == 50 && pair.points().length == 0);

    double squares = 0;
    for (int line = 0; line < 25; line++) {
      Vec3 direction = plane(exact, 0, line).cross(plane(exact, 1, line));
      for (int image = 0; image < 20; image++) {
        assertThat(plane(exact, image, line).dot(direction)).isCloseTo(0, within(1e-4));
        squares += Math.pow(plane(noisy, image, line).distance(plane(exact, image, line)), 2);
      }
    }
    // A third of the noise only scales the equation.
    assertThat(Math.sqrt(squares / 500)).isCloseTo(2e-4 * Math.sqrt(2.0 / 3), withinPercentage(10));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void blocksAreThoseOfTheCamerasButForTheirShares(boolean uncalibrated) {
    BlockRecipe recipe = new BlockRecipe(20).observed(0.6).noise(0).uncalibrated(uncalibrated);
    assertThat(recipe.generate(1).input().size()).isCloseTo(2052, withinPercentage(8));
    assertThat(share(cosines(recipe.generate(1)), cosine -> cosine > 1 - 1e-9)).isEqualTo(1);
    assertThat(share(cosines(recipe.flipped(0.2).generate(1)), cosine -> cosine < 0))
        .isCloseTo(0.2, within(0.03));
    assertThat(
            share(
                cosines(recipe.flipped(0).outliers(0.3).generate(1)), cosine -> cosine > 1 - 1e-9))
        .isCloseTo(0.7, within(0.05));
  }

  @Test
  void pairsHaveTheirNoise() {
    Generated<Input.RelativePoses> scene = new PairRecipe(40).noise(2).outliers(0.25).generate(1);
    double[] degrees =
        scene.input().pairs().stream()
            .mapToDouble(
                pair ->
                    Math.toDegrees(
                        Rotations.angle(
                            pair.pose().rotation(),
                            pose(scene, pair.b()).relativeTo(pose(scene, pair.a())).rotation())))
            .toArray();
    assertThat(share(degrees, error -> error > 8)).isCloseTo(0.25, within(0.05));
    assertThat(
            Math.sqrt(
                Arrays.stream(degrees)
                    .filter(error -> error <= 8)
                    .map(error -> error * error)
                    .average()
                    .orElseThrow()))
        .isCloseTo(2, withinPercentage(10));
  }

  @Test
  void impossibleRecipesAreRefused() {
    assertThatThrownBy(() -> new BlockRecipe(2)).hasMessageContaining("cameras must be from 3");
    assertThatThrownBy(() -> new PairRecipe(5).outliers(Double.NaN))
        .hasMessageContaining("from 0 to 1");
    assertThatThrownBy(() -> new MatchRecipe(Layout.RING, 5).noise(-1))
        .isInstanceOf(TrisyncException.class);
  }
}
