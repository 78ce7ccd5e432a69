package dev.trisync.internal.sfm.registration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.bundle.Viewpoint;
import dev.trisync.internal.sfm.lens.Lenses;
import dev.trisync.internal.sfm.pairs.PairEstimator;
import dev.trisync.internal.sfm.pairs.Rays;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.JoinedTracks;
import dev.trisync.internal.sfm.scene.NearKeypoints;
import dev.trisync.internal.sfm.scene.PairGeometry;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.internal.sfm.scene.TrackJoiner;
import dev.trisync.internal.sfm.scene.Tracks;
import dev.trisync.internal.sfm.scene.ViewGraph;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.internal.synthetic.SurveyRecipe;
import dev.trisync.sfm.Lens;
import dev.trisync.testing.Bundles;
import dev.trisync.testing.TestJobs;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class TracksTest {
  private final Generated<Input.Matches> scene =
      new MatchRecipe(Layout.SPHERE, 10).points(200).noise(0.3).generate(1);

  private static List<int[]> images(Tracks tracks) {
    return IntStream.range(0, tracks.count())
        .mapToObj(
            track ->
                Arrays.copyOfRange(
                    tracks.images(), tracks.starts()[track], tracks.starts()[track + 1]))
        .toList();
  }

  @Test
  void wrongMatchesJoinNoTwoTracks() {
    Tracks right = Bundles.tracks(scene);
    Tracks spoilt =
        Bundles.tracks(
            new MatchRecipe(Layout.SPHERE, 10).points(200).noise(0.3).outliers(0.1).generate(1));
    assertThat(spoilt.count()).isCloseTo(right.count(), withinPercentage(3));
    assertThat(images(spoilt))
        .allSatisfy(track -> assertThat(track).isSorted().doesNotHaveDuplicates());
    double[] errors = Bundle.triangulate(Bundles.cameras(scene), spoilt).errors(Workers.SERIAL);
    assertThat(Quantiles.of(errors, 0.95)).isLessThan(2);
  }

  @Test
  void threadsJoinTheTracksThatOneThreadDoes() {
    Input.Matches survey = new SurveyRecipe(600, 0.5).generate(1).input();
    Tracks alone =
        TrackJoiner.join(
                survey.images(), ViewGraph.of(survey), edge -> edge % 3 > 0, Workers.SERIAL)
            .all();
    Tracks shared =
        TrackJoiner.join(
                survey.images(),
                ViewGraph.of(survey),
                edge -> edge % 3 > 0,
                TestJobs.cpu().workers())
            .all();

    assertThat(alone.images().length).isGreaterThan(3 * alone.count());
    assertThat(new int[][] {shared.starts(), shared.images(), shared.features()})
        .isDeepEqualTo(new int[][] {alone.starts(), alone.images(), alone.features()});
  }

  @Test
  void aTrackOfTwoPointsIsSplitAndAStrayLeftOut() {
    Tracks all = Bundles.tracks(scene);
    int[] whole =
        IntStream.range(0, all.count()).filter(track -> all.length(track) == 10).limit(3).toArray();
    Tracks.Builder mixed = new Tracks.Builder();
    for (int image = 0; image < 10; image++) {
      mixed.observe(image, all.features()[all.starts()[whole[image == 9 ? 2 : image / 5]] + image]);
    }
    mixed.end(false);
    Bundle found =
        Triangulator.triangulate(Bundles.cameras(scene), mixed.build(), 4, Workers.SERIAL);
    assertThat(images(found.tracks()))
        .containsExactlyInAnyOrder(new int[] {0, 1, 2, 3, 4}, new int[] {5, 6, 7, 8});
    assertThat(Quantiles.of(found.errors(Workers.SERIAL), 1)).isLessThan(1.5);
  }

  @Test
  void theNoiseOfPixelsIsRecovered() {
    assertThat(Bundles.truth(scene).noise(Workers.SERIAL)).isCloseTo(0.3, withinPercentage(6));
  }

  @Test
  void registrationPlacesAStrayImageAndLeavesTheOthers() {
    CameraSet truth = Bundles.cameras(scene);
    CameraSet start = truth.withImagesAt(Map.of(2, Pose.UNKNOWN, 7, truth.pose(3)));
    ViewGraph<PairMatches> graph = ViewGraph.of(scene.input());
    Tracks tracks =
        TrackJoiner.join(scene.input().images(), graph, edge -> true, Workers.SERIAL)
            .within(
                graph.masked(
                    edge ->
                        Set.of(2, 7).contains(graph.end(edge, 0))
                            || Set.of(2, 7).contains(graph.end(edge, 1))),
                Workers.SERIAL);
    Map<Integer, Resection> moved =
        ImageRegistration.improve(
            Triangulator.triangulate(start, tracks, 4, Workers.SERIAL),
            PairEstimator.estimate(
                Rays.of(scene.input(), Workers.SERIAL), graph, 1, TestJobs.cpu()),
            BitSet.valueOf(new long[] {(1 << start.size()) - 1}),
            new BitSet(),
            1,
            Workers.SERIAL);
    assertThat(moved)
        .containsOnlyKeys(2, 7)
        .allSatisfy(
            (image, found) ->
                assertThat(found.pose().centre().distance(truth.pose(image).centre()))
                    .isLessThan(0.1));
  }

  @Test
  void registrationFindsAFocalLengthThatIsUncertain() {
    CameraSet truth = Bundles.cameras(scene);
    Lens right = truth.lens(2);
    CameraSet start =
        truth
            .withImagesAt(Map.of(2, Pose.UNKNOWN))
            .withLenses(
                List.of(right, Lenses.withFocalScaled(right, 2.7)),
                IntStream.range(0, truth.size()).map(image -> image == 2 ? 1 : 0).toArray());
    ViewGraph<PairGeometry> graph =
        PairEstimator.estimate(
            Rays.of(scene.input(), Workers.SERIAL), ViewGraph.of(scene.input()), 1, TestJobs.cpu());
    Tracks tracks =
        TrackJoiner.join(
                truth.images(), graph.map(PairGeometry::matches), edge -> true, Workers.SERIAL)
            .within(
                graph.masked(edge -> graph.end(edge, 0) == 2 || graph.end(edge, 1) == 2),
                Workers.SERIAL);
    Resection found =
        ImageRegistration.improve(
                Triangulator.triangulate(start, tracks, 4, Workers.SERIAL),
                graph,
                BitSet.valueOf(new long[] {1 << 2}),
                BitSet.valueOf(new long[] {1 << 1}),
                1,
                Workers.SERIAL)
            .get(2);
    assertThat(found.lens().focalLength()).isCloseTo(right.focalLength(), withinPercentage(3));
  }

  @Test
  void aDetectorsKeypointsAreLeftAlone() {
    ViewGraph<PairMatches> graph = ViewGraph.of(scene.input());
    assertThat(NearKeypoints.merged(scene.input(), graph, Workers.SERIAL)).isSameAs(graph);
  }

  @Test
  void maskingEdgesGivesTheTracksOfTheOthers() {
    ViewGraph<PairMatches> graph = ViewGraph.of(scene.input());
    ViewGraph<PairMatches> halves =
        graph.masked(edge -> graph.end(edge, 0) / 5 != graph.end(edge, 1) / 5);
    JoinedTracks joined =
        TrackJoiner.join(scene.input().images(), graph, halves::isValid, Workers.SERIAL);
    Tracks apart =
        TrackJoiner.join(scene.input().images(), halves, edge -> true, Workers.SERIAL).all();
    assertThat(joined.all().count()).isLessThan(apart.count());
    assertThat(images(joined.within(halves, Workers.SERIAL)))
        .containsExactlyInAnyOrderElementsOf(images(apart));
  }

  @Test
  void degenerateSamplesOfThreePointsGiveNoPoseAndNoFailure() {
    Bundle bundle = Bundles.truth(scene);
    Viewpoint view = bundle.cameras().viewpoints()[0];
    SplittableRandom random = new SplittableRandom(1);
    int poses = 0;
    for (int sample = 0; sample < 20_000; sample++) {
      int[] points = random.ints(3, 0, 12).toArray();
      int[] keypoints = random.ints(3, 0, 12).toArray();
      int found =
          new AbsolutePoseProblem(view, bundle, points, keypoints, 4)
              .solve(new int[] {0, 1, 2})
              .size();
      assertThat(found == 0 || Arrays.stream(points).distinct().count() == 3).isTrue();
      poses += found;
    }
    assertThat(poses).isPositive();
  }
}
