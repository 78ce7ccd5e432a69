package dev.trisync.internal.sfm.pipeline;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.route.Piece;
import dev.trisync.internal.sfm.pairs.PairEstimator;
import dev.trisync.internal.sfm.pairs.Rays;
import dev.trisync.internal.sfm.registration.ModelBuilder;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairGeometry;
import dev.trisync.internal.sfm.scene.SolvedScene;
import dev.trisync.internal.sfm.scene.Subscene;
import dev.trisync.internal.sfm.scene.ViewGraph;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.internal.verdict.Finding;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.testing.TestJobs;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Each warning, from generated matches. Those on rigs and priors are with their field cases. */
class WarningsTest {
  private static Finding doubt(SolvedScene result, String code) {
    assertThat(result.placement().findings())
        .filteredOn(Finding::doubts)
        .extracting(Finding::code)
        .contains(code);
    return result.placement().findings().stream()
        .filter(finding -> finding.code().equals(code))
        .findFirst()
        .orElseThrow();
  }

  private static SolvedScene solve(Input input, MapperOptions options) {
    return Pipeline.solve(input, options, TestJobs.cpu(), Piece::solveHere);
  }

  /**
   * The two ends of a half circle match fully, and no cameras fit both that and the way between.
   */
  @Test
  void aTearNamesBothSidesAndIsAFoldIfNoDriftExplainsIt() {
    Input.Matches scene = Drive.recipe(Drive.poses(90, 0.5)).generate(1).input();
    SolvedScene result =
        Drive.solve(Drive.withLookAlikes(scene, scene, image -> image >= 84 ? image - 80 : -1, 1));
    // The sequence holds, so the tear runs through the pairs of twins.
    assertThat(Drive.error(result, Drive.poses(90, 0.5))).isLessThan(0.01);
    for (String code : List.of("contradicted", "folded")) {
      assertThat(doubt(result, code).cameras()).contains(4, 84).doesNotContain(45);
    }
    assertThat(Finding.untrusted(result.placement().findings()))
        .containsEntry(84, "contradicted")
        .doesNotContainKey(45);
  }

  @Test
  void aBaselineThatTheNoiseDrownsIsUncertain() {
    List<Pose> huddled =
        Layout.PLAZA.poses(8, 1).stream()
            .map(pose -> new Pose(pose.rotation(), pose.centre().times(0.02)))
            .toList();
    assertThat(
            doubt(
                    Drive.solve(
                        new MatchRecipe(huddled)
                            .points(100)
                            .noise(1)
                            .verified(true)
                            .generate(1)
                            .input()),
                    "uncertain")
                .cameras())
        .isNotEmpty();
  }

  @Test
  void aWrongLensThatIsHeldDoesNotFit() {
    Input input =
        new MatchRecipe(Layout.PLAZA, 12)
            .lens(CameraModel.SIMPLE_RADIAL, 1200, 800, 600, -0.1)
            .guessedFocal(1350)
            .verified(true)
            .generate(1)
            .input();
    assertThat(
            doubt(
                    solve(
                        input,
                        MapperOptions.defaults().withIntrinsics(MapperOptions.Intrinsics.FIXED)),
                    "lens_misfit")
                .message())
        .contains("SIMPLE_RADIAL");
  }

  @Test
  void camerasThatAFitWouldMoveAreUnrefined() {
    Input input =
        Drive.recipe(Drive.poses(60, 0.4))
            .lens(CameraModel.RADIAL, 1100, 800, 600, -0.2, 0.1)
            .guessedFocal(1920)
            .generate(1)
            .input();
    assertThat(
            doubt(
                    solve(input, MapperOptions.defaults().withRefine(MapperOptions.Refine.NONE)),
                    "unrefined")
                .cameras())
        .isNotEmpty();
  }

  @Test
  void partsWithNoPairBetweenThemAreSplitButSound() {
    Input.Matches scene = Drive.recipe(Drive.poses(30, 0.15)).generate(1).input();
    assertThat(
            Drive.solve(
                    scene.withPairs(
                        scene.pairs().stream()
                            .filter(pair -> pair.a() < 18 == pair.b() < 18)
                            .toList()))
                .placement()
                .findings())
        .singleElement()
        .matches(finding -> finding.code().equals("split") && !finding.doubts());
  }

  @Test
  void anAdjustmentThatRunsOutOfStepsIsUnconverged() {
    Generated<Input.Matches> scene =
        Drive.recipe(Drive.poses(20, 0.1))
            .lens(CameraModel.SIMPLE_RADIAL, 1200, 800, 600, -0.1)
            .guessedFocal(1250)
            .generate(1);
    ViewGraph<PairGeometry> graph =
        PairEstimator.estimate(
            Rays.of(scene.input(), Workers.SERIAL), ViewGraph.of(scene.input()), 1, TestJobs.cpu());
    Map<Integer, Pose> poses = new TreeMap<>();
    Drive.poses(20, 0.1).forEach(pose -> poses.put(poses.size(), pose));
    ModelBuilder builder =
        new ModelBuilder(
            Subscene.of(IntStream.range(0, 20).toArray(), scene.input(), graph),
            List.of(poses),
            MapperOptions.defaults(),
            TestJobs.cpu());
    builder.adjustFinely(1);
    assertThat(builder.findings()).extracting(Finding::code).containsExactly("unconverged");
    builder.adjustFinely(ModelBuilder.MOST_STEPS);
    assertThat(builder.findings()).isEmpty();
  }
}
