package dev.trisync.internal.sfm.pipeline;

import static dev.trisync.TrisyncException.Kind.NO_SOLUTION;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.internal.evaluate.Scores;
import dev.trisync.internal.format.text.PoseFiles;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.PairMatches;
import dev.trisync.internal.sfm.scene.SolvedScene;
import dev.trisync.internal.sfm.triplets.TripletEstimator;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.internal.synthetic.MatchRecipe;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Arrangements of cameras of the kinds that users of other tools report failures on. */
class GeometryFieldCasesTest extends FieldCase {
  /** A scene in which each group of images shares points of its own, and nothing else. */
  private static Generated<Input.Matches> groups(int cameras, List<Set<Integer>> groups) {
    return new MatchRecipe(Layout.SPHERE, cameras)
        .points(150 * groups.size())
        .noise(0.3)
        .verified(true)
        .visibility((image, point) -> groups.get(point % groups.size()).contains(image))
        .generate(1);
  }

  private static List<Set<Integer>> placed(SolvedScene result) {
    return result.placement().components().stream()
        .map(component -> component.poses().keySet())
        .toList();
  }

  @Test
  void twoGroupsGetAModelEachAndALoneImageItsReason() throws IOException {
    Generated<Input.Matches> scene =
        groups(10, List.of(Set.of(0, 2, 4, 6), Set.of(1, 3, 5, 7, 9), Set.of(8)));
    SolvedScene result = solve(scene);

    assertPlaced("poses.txt", 5, scene.poses());
    assertPlaced("poses-1.txt", 4, scene.poses());
    assertThat(output().resolve("sparse").toFile().list()).containsExactlyInAnyOrder("0", "1");
    assertThat(result.placement().dropped()).containsOnlyKeys(8);
    assertThat(Files.readString(output().resolve("summary.json")))
        .contains("0008.jpg", result.placement().dropped().get(8).message());
  }

  @Test
  void whenNoTripletSurvivesTheFailuresAreCounted() {
    // Each pair is of a scene of its own, so every pair has a pose and no three agree.
    List<Image> images = new ArrayList<>(plaza(4).points(0).generate(0).input().images());
    List<PairMatches> pairs = new ArrayList<>();
    for (int a = 0; a < 4; a++) {
      for (int b = a + 1; b < 4; b++) {
        Input.Matches own =
            new MatchRecipe(Layout.SPHERE, 3).points(100).generate(10 + pairs.size()).input();
        int[] first = {
          append(images, a, own.images().get(0)), append(images, b, own.images().get(1))
        };
        int[] points = IntStream.range(0, 200).map(at -> first[at % 2] + at / 2).toArray();
        pairs.add(new PairMatches(a, b, points, new int[0], true, null, null));
      }
    }
    Path file = database(new Input.Matches(plaza(4).generate(0).input().lenses(), images, pairs));
    failure(NO_SOLUTION, () -> solve(file)).containsPattern("of 4 tried, .*\\d.*; \\w+");
  }

  /** Adds another image's keypoints to an image, and returns the number of the first. */
  private static int append(List<Image> images, int index, Image other) {
    Image image = images.get(index);
    float[] joined =
        Arrays.copyOf(image.keypoints(), image.keypoints().length + other.keypoints().length);
    System.arraycopy(
        other.keypoints(), 0, joined, image.keypoints().length, other.keypoints().length);
    images.set(index, new Image(image.id(), image.name(), 0, joined, image.segments()));
    return image.keypoints().length / 2;
  }

  @Test
  void matchesThatAreAllWrongGiveNoModel() {
    failure(NO_SOLUTION, () -> solve(plaza(5).verified(false).outliers(1).generate(2)))
        .contains("no triplet");
  }

  @Test
  void trianglesThatShareOneCameraAreNotJoined() {
    Generated<Input.Matches> scene = groups(8, List.of(Set.of(0, 1, 2, 3, 4), Set.of(4, 5, 6, 7)));
    SolvedScene result = solve(scene);

    assertThat(placed(result)).containsExactly(Set.of(0, 1, 2, 3, 4), Set.of(5, 6, 7));
    assertPlaced("poses.txt", 5, scene.poses());
    assertPlaced("poses-1.txt", 3, scene.poses());
  }

  @Test
  void ofTwoTrianglesWithOneCameraInCommonOneIsPlaced() {
    Generated<Input.Matches> scene = groups(5, List.of(Set.of(0, 1, 2), Set.of(2, 3, 4)));
    assertThat(solve(scene).placement().dropped()).hasSize(2).doesNotContainKey(2);
    assertPlaced("poses.txt", 3, scene.poses());
  }

  @Test
  void aRingWithNoTriangleIsListedWithItsReason() {
    List<Set<Integer>> ring =
        IntStream.range(0, 6).mapToObj(image -> Set.of(image, (image + 1) % 6)).toList();
    failure(NO_SOLUTION, () -> solve(groups(6, ring))).contains("no triplet survived");

    Generated<Input.Matches> scene =
        groups(9, Stream.concat(ring.stream(), Stream.of(Set.of(5, 6, 7, 8))).toList());
    assertThat(solve(scene).placement().dropped()).containsOnlyKeys(0, 1, 2, 3, 4);
    assertPlaced("poses.txt", 4, scene.poses());
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aTripodHasNoBaseline(boolean verified) {
    MatchRecipe recipe =
        new MatchRecipe(Layout.TRIPOD, 8).verified(verified).outliers(verified ? 0 : 0.2);
    failure(NO_SOLUTION, () -> solve(recipe.generate(5))).contains("no baseline");
  }

  @Test
  void aCrowdAtOneSpotStaysWithinTheBudget() {
    List<Pose> poses = new ArrayList<>(Layout.TRIPOD.poses(150, 3));
    poses.addAll(Layout.PLAZA.poses(50, 4));
    Generated<Input.Matches> scene =
        new MatchRecipe(poses).points(60).noise(0.2).verified(true).generate(3);
    SolvedScene result = solve(scene);

    assertThat(scene.input().pairs()).hasSize(200 * 199 / 2);
    assertThat(result.triplets()).isLessThanOrEqualTo(200L * TripletEstimator.defaultBudget(200));
    // A robust fit would shrink the scene to the crowd's spot, so a part of it is scored at a time.
    List<String> names = scene.input().names();
    for (int first = 0; first < 150; first += 15) {
      Map<String, Pose> part = new HashMap<>(scene.poses());
      part.keySet().removeAll(names.subList(0, first));
      part.keySet().removeAll(names.subList(first + 15, 150));
      assertPlaced("poses.txt", 65, part);
    }
  }

  @Test
  void twoCamerasMayStandAtOneSpot() {
    List<Pose> poses = new ArrayList<>(Layout.PLAZA.poses(7, 6));
    poses.add(poses.get(0).moved(new Vec3(0.02, 0.1, 0.3), Vec3.ZERO));
    Generated<Input.Matches> scene = new MatchRecipe(poses).verified(true).generate(6);
    solve(scene);
    assertAllPlaced(scene);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void motionAlongALineIsSolved(boolean forward) {
    List<Pose> sideways = Layout.LINE.poses(15, 7);
    List<Pose> poses =
        forward
            ? sideways.stream()
                .map(pose -> new Pose(Mat3.IDENTITY, new Vec3(0, -5, pose.centre().x() / 2)))
                .toList()
            : sideways;
    Generated<Input.Matches> scene = new MatchRecipe(poses).verified(true).generate(7);
    solve(scene);
    assertAllPlaced(scene);
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4})
  void aViewWithEightTracksIsPlacedWellOrDropped(long seed) {
    Generated<Input.Matches> scene =
        new MatchRecipe(Layout.SPHERE, 8)
            .points(200)
            .verified(true)
            .visibility((image, point) -> image != 3 || point < 8)
            .generate(seed);
    SolvedScene result = solve(scene);

    assertThat(result.placement().dropped().keySet()).isSubsetOf(3);
    assertThat(placed(result)).hasSize(1);
    assertThat(Scores.afterSimilarity(PoseFiles.read(output()), scene.poses()).location().max())
        .isLessThan(5 * CLOSE);
  }
}
