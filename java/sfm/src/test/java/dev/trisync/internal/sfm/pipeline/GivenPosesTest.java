package dev.trisync.internal.sfm.pipeline;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.Verdict;
import dev.trisync.internal.format.SideFiles;
import dev.trisync.internal.format.text.PoseFiles;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.route.Piece;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.sfm.scene.SolvedScene;
import dev.trisync.internal.synthetic.Generated;
import dev.trisync.internal.verdict.Finding;
import dev.trisync.sfm.MapperOptions;
import dev.trisync.testing.TestJobs;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class GivenPosesTest extends FieldCase {
  private final Generated<Input.Matches> scene = plaza(12).generate(1);

  private SolvedScene solveFrom(Input.Matches input, Map<String, Pose> given, boolean held) {
    Path file = folder.resolve("given.txt");
    PoseFiles.write(file, given);
    MapperOptions options =
        MapperOptions.defaults()
            .withFrom(file)
            .withHoldPoses(held)
            .withFrame(MapperOptions.Frame.COLMAP);
    return Pipeline.solve(
        SideFiles.apply(input, options), options, TestJobs.cpu(), Piece::solveHere);
  }

  private Map<String, Pose> given(int count, UnaryOperator<Pose> change) {
    return scene.input().names().stream()
        .limit(count)
        .collect(
            Collectors.toMap(
                name -> name,
                name -> change.apply(scene.poses().get(name)),
                (a, b) -> a,
                TreeMap::new));
  }

  private double[] misses(SolvedScene result) {
    return result.models().get(0).views().values().stream()
        .mapToDouble(
            view -> view.pose().centre().distance(scene.poses().get(view.image().name()).centre()))
        .toArray();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theOtherImagesJoinInTheGivenFrame(boolean held) {
    SolvedScene result = solveFrom(scene.input(), given(6, pose -> pose), held);
    assertThat(Arrays.stream(misses(result))).hasSize(12).allMatch(metres -> metres < CLOSE);
    assertThat(Arrays.stream(misses(result)).limit(6)).allMatch(metres -> metres < 1e-12 == held);
    assertThat(result.placement().findings()).isEmpty();
  }

  @Test
  void roughPosesAreMendedOrIfHeldDoubted() {
    Random random = new Random(1);
    Map<String, Pose> rough =
        given(
            12,
            pose ->
                pose.moved(
                    Vec3.of(random.doubles(3, -0.05, 0.05).toArray(), 0),
                    Vec3.of(random.doubles(3, -0.4, 0.4).toArray(), 0)));
    SolvedScene result = solveFrom(scene.input(), rough, false);
    assertThat(result.placement().findings()).isEmpty();
    assertThat(Arrays.stream(misses(result))).hasSize(12).allMatch(metres -> metres < 0.3);
    assertThat(solveFrom(scene.input(), rough, true).placement().findings())
        .anyMatch(finding -> finding.code().equals("given_poses") && finding.doubts());
  }

  @Test
  void posesFromTheCameraToTheWorldAreDoubted() {
    assertThat(
            solveFrom(scene.input(), given(12, Pose.IDENTITY::relativeTo), false)
                .placement()
                .findings())
        .anyMatch(finding -> finding.code().equals("given_poses") && finding.doubts());
  }

  @Test
  void oneWrongHeldPoseIsUntrusted() {
    Map<String, Pose> poses = given(12, pose -> pose);
    poses.compute("0004.jpg", (name, pose) -> pose.moved(new Vec3(0.03, 0, 0), Vec3.ZERO));
    assertThat(
            Finding.untrusted(
                solveFrom(scene.input(), poses, true).placement().findings().stream()
                    .filter(finding -> finding.code().equals("given_poses"))
                    .toList()))
        .containsOnlyKeys(4);
  }

  @Test
  void heldPosesCalibrateAGuessedLens() {
    SolvedScene result =
        solveFrom(plaza(12).guessedFocal(1500).generate(1).input(), given(12, pose -> pose), true);
    assertThat(result.models().get(0).view(0).lens().focalLength()).isCloseTo(1200, within(2.0));
    assertThat(Finding.verdictOf(result.placement().findings())).isEqualTo(Verdict.SOUND);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void givenPosesHoldPartsTogetherThatNoPairJoins(boolean held) {
    Input.Matches parted =
        scene
            .input()
            .withPairs(
                scene.input().pairs().stream()
                    .filter(pair -> pair.a() < 6 == pair.b() < 6 && pair.b() != 11)
                    .toList());
    assertThat(Arrays.stream(misses(solveFrom(parted, given(12, pose -> pose), held))))
        .hasSize(12)
        .allMatch(metres -> metres < CLOSE);
  }
}
