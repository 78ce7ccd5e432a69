package dev.trisync.internal.sfm.pipeline;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.trisync.DropReason;
import dev.trisync.TrisyncException;
import dev.trisync.internal.evaluate.Scores;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.PairPose;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Triplet;
import dev.trisync.internal.route.Piece;
import dev.trisync.internal.route.Placement;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.SolvedScene;
import dev.trisync.internal.sfm.scene.SparseModel;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.internal.synthetic.PairRecipe;
import dev.trisync.sfm.Lens;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.testing.Scenes;
import dev.trisync.testing.TestJobs;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntToDoubleFunction;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Generated scenes of lines, points and pair poses, from the input to the poses. */
class PipelineTest {
  private static SolvedScene solve(Input input, MapperOptions options) {
    return Pipeline.solve(input, options, TestJobs.cpu(), Piece::solveHere);
  }

  private static Scores scores(SolvedScene result, Generated<?> scene) {
    Map<String, Pose> poses = new HashMap<>();
    result
        .placement()
        .components()
        .get(0)
        .poses()
        .forEach((camera, pose) -> poses.put(result.names().get(camera), pose));
    return Scores.afterSimilarity(poses, scene.poses());
  }

  private static Scores solved(Generated<? extends Input> scene) {
    return scores(solve(scene.input(), MapperOptions.defaults()), scene);
  }

  @Test
  void thePapersLineExperimentIsBeatenOverTenSeeds() {
    List<Scores> runs =
        LongStream.rangeClosed(1, 10)
            .mapToObj(seed -> solved(MatchRecipe.paperLines().generate(seed)))
            .toList();
    assertThat(runs).allMatch(scores -> scores.placed() == 20 && scores.location().max() < 1);
    assertThat(
            runs.stream().mapToDouble(scores -> scores.rotation().mean()).average().orElseThrow())
        .isBetween(0.0, 0.61);
  }

  @ParameterizedTest
  @CsvSource({"0, 60", "6, 30", "200, 30"})
  void linesCarryASceneWherePointsAreScarceDespiteWrongMatches(int points, int lines) {
    Scores scores =
        solved(
            new MatchRecipe(Layout.SPHERE, 8)
                .points(points)
                .lines(lines)
                .noise(0.3)
                .outliers(0.15)
                .generate(1));
    assertThat(scores.placed()).isEqualTo(8);
    assertThat(scores.rotation().max()).isBetween(0.0, 0.3);
    assertThat(scores.location().max()).isBetween(0.0, 0.3);
  }

  @Test
  void wrongMatchesAlongEpipolarLinesDoNotJoinTracks() {
    Generated<Input.Matches> scene =
        new MatchRecipe(Layout.RING, 30).points(800).outliers(0.1).generate(1);
    SolvedScene result = solve(scene.input(), MapperOptions.defaults());
    assertThat(scores(result, scene).placed()).isEqualTo(30);
    assertThat(scores(result, scene).location().mean()).isBetween(0.0, 0.01);
    assertThat(result.models().get(0).points().count()).isBetween(760, 840);
  }

  /** Zooms the images about their centres, as if each had its own lens. */
  @ParameterizedTest
  @ValueSource(doubles = {0, 0.03, 0.15})
  void imagesWithTheirOwnCamerasShareALensOnlyIfTheyHadOne(double spread) {
    Generated<Input.Matches> scene =
        new MatchRecipe(Layout.PLAZA, 10)
            .points(400)
            .verified(true)
            .sharedLens(false)
            .guessedFocal(1920)
            .generate(1);
    IntToDoubleFunction zoom = image -> 1 + spread * (image % 5 - 2);
    for (int image = 0; image < 10; image++) {
      float[] keypoints = scene.input().images().get(image).keypoints();
      for (int at = 0; at < keypoints.length; at++) {
        keypoints[at] +=
            (float) ((zoom.applyAsDouble(image) - 1) * (keypoints[at] - (at % 2 == 0 ? 800 : 600)));
      }
    }
    List<Lens> lenses =
        solve(scene.input(), MapperOptions.defaults()).models().get(0).views().values().stream()
            .map(SparseModel.View::lens)
            .toList();
    assertThat(lenses.stream().map(Lens::focalLength).distinct()).hasSize(spread == 0 ? 1 : 10);
    for (int image = 0; image < 10; image++) {
      assertThat(lenses.get(image).focalLength())
          .isCloseTo(1200 * zoom.applyAsDouble(image), withinPercentage(2));
    }
  }

  @Test
  void aTripodHasNoBaselineEvenIfItsFocalLengthIsUnknown() {
    Input tripod =
        new MatchRecipe(Layout.TRIPOD, 6).verified(true).guessedFocal(1920).generate(1).input();
    assertThatThrownBy(() -> solve(tripod, MapperOptions.defaults()))
        .isInstanceOf(TrisyncException.class)
        .hasMessageContaining("no baseline");
  }

  @Test
  void pairPosesAreSolvedThoughAFifthAreWrong() {
    Scores scores = solved(new PairRecipe(60).observed(0.5).noise(1).outliers(0.2).generate(1));
    assertThat(scores.placed()).isEqualTo(60);
    assertThat(scores.location().mean()).isBetween(0.0, 0.15);
  }

  @Test
  void twoPairsPlaceACameraThatIsInNoTriangleButOneDoesNot() {
    Generated<Input.RelativePoses> scene =
        new PairRecipe(12).observed(1).noise(0.1).outliers(0).generate(2);
    List<PairPose> pairs =
        scene.input().pairs().stream()
            .filter(pair -> pair.b() < 10 ? pair.b() != 1 : pair.a() < 12 - pair.b())
            .toList();
    SolvedScene result =
        solve(
            new Input.RelativePoses(scene.input().names(), pairs, null), MapperOptions.defaults());
    assertThat(result.placement().dropped()).containsOnlyKeys(11);
    assertThat(scores(result, scene).location().max()).isBetween(0.0, 0.5);
  }

  @Test
  void pairPosesAlongALineAreRefusedWithTheReason() {
    Input line =
        new PairRecipe(8).layout(Layout.LINE).observed(1).noise(0).outliers(0).generate(1).input();
    assertThatThrownBy(() -> solve(line, MapperOptions.defaults()))
        .isInstanceOf(TrisyncException.class)
        .hasMessageContaining("collinear");
  }

  @Test
  void thePapersMethodSolvesPairPosesAndUsesThePairBlocks() {
    Generated<Input.RelativePoses> scene =
        new PairRecipe(16).observed(1).noise(0.02).outliers(0).generate(3);
    SolvedScene result = solve(scene.input(), MapperOptions.paper());
    assertThat(result.blocks().blockCount()).isEqualTo(3 * result.triplets() + 16 * 15);
    assertThat(scores(result, scene).location().mean()).isBetween(0.0, 0.2);
  }

  @Test
  void theDenseSubsetLeavesOutPoorlyObservedCameras() {
    List<Pose> poses = Layout.PLAZA.poses(12, 1);
    List<Triplet> triplets =
        Scenes.strip(poses, 11, 0, 1).triplets().stream()
            .filter(t -> t.c() < 9 || t.b() < 3)
            .toList();
    Input input =
        new Input.TrifocalBlocks(Scenes.blocks(new Measurements(12, triplets, List.of())));
    assertThat(solve(input, MapperOptions.defaults()).placement().dropped()).isEmpty();
    Placement placement = solve(input, MapperOptions.defaults().withMinObserved(0.6)).placement();
    assertThat(placement.dropped()).containsOnlyKeys(9, 10, 11);
    assertThat(placement.dropped().get(9)).isEqualTo(DropReason.NOT_IN_DENSE_SUBSET);
  }
}
