package dev.trisync.internal.sfm.triplets;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.internal.Workers;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.geometry.Epipolar;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Trifocal;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.pairs.Rays;
import dev.trisync.internal.sfm.scene.Image;
import dev.trisync.internal.sfm.scene.Input;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.sfm.CameraModel;
import dev.trisync.sfm.Lens;
import dev.trisync.testing.Scenes;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class LinearTrifocalTest {
  private static final double FOCAL = 1000;

  private final SplittableRandom random = new SplittableRandom(1);
  private final List<Pose> poses = Layout.SPHERE.poses(3, 1);

  private Vec3 somewhere() {
    return Layout.BUILDING.plus(RandomProblem.gaussian(random, 4));
  }

  /** A point if the direction is zero, otherwise a segment whose ends differ from view to view. */
  private float[][] feature(Vec3 direction, double noise) {
    Vec3 middle = somewhere();
    float[][] pixels = new float[3][direction.norm() == 0 ? 2 : 4];
    for (float[] own : pixels) {
      for (int at = 0; at < own.length; at += 2) {
        Vec3 seen =
            poses
                .get(List.of(pixels).indexOf(own))
                .toCamera(middle.plus(direction.times((at - 1) * random.nextDouble(1, 2))));
        own[at] = (float) (FOCAL * seen.x() / seen.z() + noise * random.nextGaussian());
        own[at + 1] = (float) (FOCAL * seen.y() / seen.z() + noise * random.nextGaussian());
      }
    }
    return pixels;
  }

  private float[][] features(int count, Supplier<Vec3> direction, double noise) {
    float[][] all = new float[3][0];
    for (int at = 0; at < count; at++) {
      float[][] one = feature(direction.get(), noise);
      for (int view = 0; view < 3; view++) {
        all[view] = Arrays.copyOf(all[view], (at + 1) * one[view].length);
        System.arraycopy(one[view], 0, all[view], at * one[view].length, one[view].length);
      }
    }
    return all;
  }

  private ThreeViews views(int points, int lines, Supplier<Vec3> direction, double noise) {
    float[][] keypoints = features(points, () -> Vec3.ZERO, noise);
    float[][] segments = features(lines, direction, noise);
    Input.Matches scene =
        new Input.Matches(
            List.of(Lens.of(CameraModel.SIMPLE_PINHOLE, 1, 1, FOCAL, 0, 0)),
            IntStream.range(0, 3)
                .mapToObj(view -> new Image(view, "v" + view, 0, keypoints[view], segments[view]))
                .toList(),
            List.of());
    return new ThreeViews(
        Rays.of(scene, Workers.SERIAL),
        new int[] {0, 1, 2},
        IntStream.range(0, 3 * points).map(at -> at / 3).toArray(),
        IntStream.range(0, 3 * lines).map(at -> at / 3).toArray());
  }

  private static double cosine(double[] a, double[] b) {
    return Trifocal.dot(a, b) / Math.sqrt(Trifocal.dot(a, a) * Trifocal.dot(b, b));
  }

  @ParameterizedTest
  @CsvSource({"7,0", "0,13", "4,5", "30,30"})
  void pointsLinesOrBothGiveThePosesOnTheRightSide(int points, int lines) {
    List<Pose> found =
        LinearTrifocal.poses(views(points, lines, () -> RandomProblem.gaussian(random, 2), 0))
            .found()
            .orElseThrow();
    assertThat(Scenes.error(found, poses)).isLessThan(0.05);
  }

  @Test
  void tooFewLinesGiveAReason() {
    Estimate<double[]> attempt =
        LinearTrifocal.tensor(views(0, 12, () -> RandomProblem.gaussian(random, 2), 0));
    assertThat(attempt).isEqualTo(Rejection.FEW_FOR_A_TENSOR.estimate());
  }

  @ParameterizedTest
  @ValueSource(doubles = {0, 0.3})
  void parallelLinesGiveAReasonAndNoStart(double noise) {
    for (int trial = 0; trial < 10; trial++) {
      ThreeViews views = views(0, 25, () -> new Vec3(1, 2, 0.5), noise);
      assertThat(LinearTrifocal.tensor(views)).isEqualTo(Rejection.DEGENERATE_FEATURES.estimate());
      assertThat(LineTriplets.start(views, 2, random))
          .isEqualTo(Rejection.DEGENERATE_FEATURES.estimate());
    }
  }

  private static Estimate<double[]> fromMatrices(
      List<Pose> cameras, Mat3 k, double noise, SplittableRandom random) {
    BiFunction<Integer, Integer, Mat3> fundamental =
        (to, from) -> {
          Pose pose = cameras.get(to).relativeTo(cameras.get(from));
          return k.inverse()
              .transpose()
              .times(
                  Epipolar.essential(
                      pose.moved(
                          RandomProblem.gaussian(random, noise),
                          RandomProblem.gaussian(random, noise * pose.centre().norm()))))
              .times(k.inverse())
              .times(random.nextGaussian());
        };
    return ThreeFundamentals.tensor(
        fundamental.apply(1, 0), fundamental.apply(2, 0), fundamental.apply(2, 1));
  }

  @Test
  void threeFundamentalMatricesGiveTheTensor() {
    Mat3 k = new Mat3(1.3, 0.1, 0.2, 0, 0.9, -0.3, 0, 0, 1);
    double[] expected = Trifocal.block(poses.get(0), poses.get(1), poses.get(2));
    Trifocal.changeImages(expected, k, k, k);
    assertThat(Math.abs(cosine(fromMatrices(poses, k, 0, random).found().orElseThrow(), expected)))
        .isCloseTo(1, within(1e-10));
  }

  @ParameterizedTest
  @ValueSource(doubles = {0, 1e-3})
  void collinearFundamentalMatricesGiveAReason(double noise) {
    for (int seed = 0; seed < 20; seed++) {
      assertThat(fromMatrices(Layout.LINE.poses(3, seed), Mat3.IDENTITY, noise, random))
          .isEqualTo(Rejection.THIRD_CAMERA_OPEN.estimate());
    }
  }
}
