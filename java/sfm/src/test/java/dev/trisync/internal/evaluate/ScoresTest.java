package dev.trisync.internal.evaluate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.TrisyncException;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.ProjectiveCameras;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Vec3;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ScoresTest {
  private static final int CAMERAS = 15;

  private final Random random = new Random(1);
  private final Map<Integer, Pose> truth =
      each(i -> new Pose(Rotations.exp(gaussian(1)), gaussian(3).plus(new Vec3(500, 0, -200))));

  @Test
  void aSimilarityIsNoError() {
    Pose world = new Pose(Rotations.exp(gaussian(1)), gaussian(10));
    Scores scores =
        Scores.afterSimilarity(each(i -> truth.get(i).relativeTo(world).scaled(0.01)), truth);

    assertThat(scores.placed()).isEqualTo(CAMERAS);
    assertThat(scores.location().max()).isCloseTo(0, within(1e-10));
    assertThat(scores.rotation().max()).isCloseTo(0, within(1e-10));
  }

  @Test
  void aWrongCameraKeepsItsErrorToItself() {
    Map<Integer, Pose> estimate = new HashMap<>(truth);
    estimate.put(4, truth.get(4).moved(new Vec3(0, Math.toRadians(20), 0), new Vec3(1e6, 0, 0)));
    estimate.remove(0);
    Scores scores = Scores.afterSimilarity(estimate, truth);

    int wrong = scores.names().indexOf("4");
    assertThat(scores.cameras()).isEqualTo(scores.placed() + 1);
    assertThat(scores.location().values()[wrong]).isCloseTo(1e6, within(1.0));
    assertThat(scores.rotation().values()[wrong]).isCloseTo(20, within(1e-6));
    assertThat(scores.location().median()).isCloseTo(0, within(1e-6));
  }

  @Test
  void aMirroredSceneIsAnError() {
    Scores scores = Scores.afterSimilarity(each(i -> truth.get(i).scaled(-1)), truth);
    assertThat(scores.location().mean()).isBetween(1.0, 10.0);
  }

  @Test
  void camerasAtOneSpotScoreTheSizeOfTheScene() {
    Scores scores = Scores.afterSimilarity(each(i -> truth.get(i).scaled(0)), truth);
    assertThat(scores.location().mean()).isBetween(3.0, 7.0);
  }

  @Test
  void oneNanSpoilsEveryStatistic() {
    Errors errors = new Errors(new double[] {1, Double.NaN, 2, 3, 4});
    assertThat(List.of(errors.mean(), errors.median(), errors.max())).allMatch(e -> e.isNaN());
  }

  @Test
  void theProjectiveFitUndoesAnyMapAndScales() {
    Scores scores = Scores.afterProjectiveFit(bent(each(i -> truth.get(i).matrix())), truth);

    assertThat(scores.location().max()).isCloseTo(0, within(1e-7));
    assertThat(scores.rotation().max()).isCloseTo(0, within(1e-7));
  }

  @Test
  void matrixErrorsFindTheCameraThatIsOff() {
    Map<Integer, double[]> reference = each(i -> random.doubles(12, -1, 1).toArray());
    Map<Integer, double[]> estimate = bent(reference);
    assertThat(Scores.matrixErrors(estimate, reference).max()).isCloseTo(0, within(1e-12));

    reference.get(7)[2] += 0.1;
    Errors errors = Scores.matrixErrors(estimate, reference);
    assertThat(errors.values()[7]).isEqualTo(errors.max()).isBetween(0.02, 0.1);
  }

  @Test
  void tooFewSharedNamesAreRefused() {
    assertThatThrownBy(() -> Scores.afterSimilarity(Map.of(1, Pose.IDENTITY), truth))
        .isInstanceOf(TrisyncException.class)
        .hasMessageContaining("has 1 of the cameras' names");
  }

  private Map<Integer, double[]> bent(Map<Integer, double[]> cameras) {
    double[] map = random.doubles(16, -1, 1).toArray();
    return each(
        i -> {
          double scale = random.nextGaussian();
          return Arrays.stream(ProjectiveCameras.times(cameras.get(i), map))
              .map(entry -> scale * entry)
              .toArray();
        });
  }

  private Vec3 gaussian(double sigma) {
    return new Vec3(random.nextGaussian(), random.nextGaussian(), random.nextGaussian())
        .times(sigma);
  }

  private static <T> Map<Integer, T> each(IntFunction<T> camera) {
    Map<Integer, T> cameras = new TreeMap<>();
    IntStream.range(0, CAMERAS).forEach(i -> cameras.put(i, camera.apply(i)));
    return cameras;
  }
}
