package dev.trisync.internal.sfm.pipeline;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.evaluate.Scores;
import dev.trisync.internal.format.text.PoseFiles;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.internal.sfm.scene.SolvedScene;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.testing.TestJobs;
import dev.trisync.testing.TwinScenes;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Ordinary photos: lenses that are stated roughly or not at all, and scenes that mislead. */
class LensFieldCasesTest extends FieldCase {
  private static final Lens EXIF =
      Lens.of(CameraModel.SIMPLE_RADIAL, 1600, 1200, 1240, 800, 600, 0);

  private final SplittableRandom random = new SplittableRandom(1);

  private static MatchRecipe barrel(MatchRecipe recipe) {
    return recipe.verified(true).noise(0.3).lens(CameraModel.SIMPLE_RADIAL, 1200, 800, 600, -0.08);
  }

  private static double[] lens(SolvedScene result) {
    return result.models().get(0).view(0).lens().parameters();
  }

  private List<Vec3> box(int count, Vec3 middle, Vec3 reach) {
    return Stream.generate(
            () ->
                middle.plus(
                    new Vec3(
                        reach.x() * random.nextDouble(-1, 1),
                        reach.y() * random.nextDouble(-1, 1),
                        reach.z() * random.nextDouble(-1, 1))))
        .limit(count)
        .toList();
  }

  private List<Pose> walk(int count, Vec3 step, double shake) {
    return IntStream.range(0, count)
        .mapToObj(
            at ->
                Pose.IDENTITY.moved(
                    RandomProblem.gaussian(random, shake),
                    step.times(at).plus(RandomProblem.gaussian(random, 3 * shake))))
        .toList();
  }

  @Test
  void exifIsRefinedUnlessItIsHeld() {
    Generated<Input.Matches> scene = barrel(plaza(8).points(400)).statedAs(EXIF).generate(1);
    double[] refined = lens(solve(scene));
    assertThat(refined[0]).isCloseTo(1200, within(3.0));
    assertThat(refined[3]).isCloseTo(-0.08, within(0.005));
    assertAllPlaced(scene);
    MapperOptions fixed = MapperOptions.defaults().withIntrinsics(MapperOptions.Intrinsics.FIXED);
    assertThat(lens(solve(database(scene.input()), fixed, TestJobs.cpu())))
        .isEqualTo(EXIF.parameters());
  }

  @Test
  void anExactLensIsKeptUnlessRefiningIsAskedFor() {
    Generated<Input.Matches> scene = plaza(6).generate(2);
    assertThat(lens(solve(scene))).containsExactly(1200, 1200, 800, 600);
    MapperOptions refine = MapperOptions.defaults().withIntrinsics(MapperOptions.Intrinsics.REFINE);
    assertThat(lens(solve(database(scene.input()), refine, TestJobs.cpu()))[0])
        .isNotEqualTo(1200)
        .isCloseTo(1200, within(6.0));
  }

  @Test
  void tangentialTermsAreEstimated() {
    Generated<Input.Matches> scene =
        plaza(8)
            .points(600)
            .noise(0.2)
            .lens(CameraModel.OPENCV, 900, 900, 800, 600, -0.2, 0.05, 0.004, -0.003)
            .guessedFocal(1920)
            .generate(3);
    assertThat(Arrays.copyOfRange(lens(solve(scene)), 6, 8))
        .containsExactly(new double[] {0.004, -0.003}, within(5e-4));
    assertAllPlaced(scene);
  }

  @Test
  void aDriveWithNoTurnKeepsTheFocalLengthThatItCannotSee() {
    Generated<Input.Matches> scene =
        barrel(new MatchRecipe(walk(10, new Vec3(0, 0, 1.5), 0)))
            .structure(box(700, new Vec3(0, 0, 32), new Vec3(14, 9, 14)))
            .statedAs(EXIF)
            .generate(4);
    assertThat(lens(solve(scene))[0]).isCloseTo(1240, withinPercentage(5));
    assertThat(Scores.afterSimilarity(PoseFiles.read(output()), scene.poses()).location().max())
        .isLessThan(0.02);
  }

  @Test
  void flatGroundIsNotBentIntoABowl() {
    Generated<Input.Matches> scene =
        barrel(new MatchRecipe(walk(12, new Vec3(4, 0, 0), 0.06)))
            .structure(box(1500, new Vec3(22, 0, 20), new Vec3(36, 11, 0.05)))
            .guessedFocal(1920)
            .generate(5);
    assertThat(lens(solve(scene))[0]).isCloseTo(1200, withinPercentage(2));
    assertThat(Scores.afterSimilarity(PoseFiles.read(output()), scene.poses()).location().max())
        .isLessThan(0.05);
  }

  @Test
  void pairsWithKeypointsOfTheirOwnAreMerged() {
    Generated<Input.Matches> scene = plaza(6).generate(6);
    List<DoubleStream.Builder> pixels = Stream.generate(DoubleStream::builder).limit(6).toList();
    int[] counts = new int[6];
    List<PairMatches> pairs = new ArrayList<>();
    for (PairMatches pair : scene.input().pairs()) {
      int[] own = new int[pair.points().length];
      for (int at = 0; at < own.length; at++) {
        int image = at % 2 == 0 ? pair.a() : pair.b();
        float[] keypoints = scene.input().images().get(image).keypoints();
        pixels
            .get(image)
            .add(keypoints[2 * pair.points()[at]] + random.nextDouble(-0.3, 0.3))
            .add(keypoints[2 * pair.points()[at] + 1] + random.nextDouble(-0.3, 0.3));
        own[at] = counts[image]++;
      }
      pairs.add(pair.withVerified(own));
    }
    List<Image> images = new ArrayList<>();
    for (Image image : scene.input().images()) {
      double[] all = pixels.get(images.size()).build().toArray();
      float[] narrow = new float[all.length];
      IntStream.range(0, all.length).forEach(at -> narrow[at] = (float) all[at]);
      images.add(new Image(image.id(), image.name(), 0, narrow, new float[0]));
    }
    solve(database(new Input.Matches(scene.input().lenses(), images, pairs)));
    assertAllPlaced(scene);
  }

  @Test
  void anObjectWhoseSidesLookAlikeIsNotFolded() {
    Generated<Input.Matches> scene = TwinScenes.ring(0.35, 7);
    solve(scene);
    assertAllPlaced(scene);
  }
}
