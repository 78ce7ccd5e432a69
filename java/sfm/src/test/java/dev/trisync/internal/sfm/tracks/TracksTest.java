package dev.trisync.internal.sfm.tracks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.trisync.internal.Quantiles;
import dev.trisync.internal.Workers;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.sfm.bundle.Bundle;
import dev.trisync.internal.sfm.bundle.CameraSet;
import dev.trisync.internal.sfm.bundle.Tracks;
import dev.trisync.internal.sfm.pairs.ViewGraph;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import dev.trisync.testing.Bundles;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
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
  void resectionPlacesAStrayImageAndLeavesTheOthers() {
    CameraSet truth = Bundles.cameras(scene);
    CameraSet start = truth.withImagesAt(Map.of(2, Pose.UNKNOWN, 7, truth.pose(3)));
    TrackSet tracks = new TrackSet(scene.input().pairs(), Workers.SERIAL);
    tracks.update(start, false);
    Bundle bundle = Triangulator.triangulate(start, tracks.all(), 4, Workers.SERIAL);
    Map<Integer, Pose> moved =
        Resection.improve(
            bundle,
            scene.input().pairs(),
            ViewGraph.of(10, scene.input().pairs()),
            1,
            Workers.SERIAL);
    assertThat(moved)
        .containsOnlyKeys(2, 7)
        .allSatisfy(
            (image, pose) ->
                assertThat(pose.centre().distance(truth.pose(image).centre())).isLessThan(0.1));
  }

  @Test
  void aDetectorsKeypointsAreLeftAlone() {
    assertThat(NearKeypoints.merged(scene.input(), Workers.SERIAL)).isSameAs(scene.input());
  }
}
