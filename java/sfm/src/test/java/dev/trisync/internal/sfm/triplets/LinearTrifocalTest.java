package dev.trisync.internal.sfm.triplets;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Trifocal;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.sfm.bundle.Optics;
import dev.trisync.internal.sfm.bundle.Rig;
import dev.trisync.internal.sfm.bundle.Track;
import dev.trisync.internal.sfm.pairs.Epipolar;
import dev.trisync.internal.synthetic.Layout;
import dev.trisync.testing.Scenes;
import java.util.Collections;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import java.util.stream.Stream;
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
  private Track track(Vec3 direction, double noise) {
    Vec3 middle = somewhere();
    int ends = direction.norm() == 0 ? 1 : 2;
    float[] pixels = new float[6 * ends];
    for (int at = 0; at < 3 * ends; at++) {
      Vec3 seen =
          poses
              .get(at / ends)
              .toCamera(middle.plus(direction.times((at % 2 - 0.5) * random.nextDouble(2, 4))));
      pixels[2 * at] = (float) (FOCAL * seen.x() / seen.z() + noise * random.nextGaussian());
      pixels[2 * at + 1] = (float) (FOCAL * seen.y() / seen.z() + noise * random.nextGaussian());
    }
    return new Track(new int[] {0, 1, 2}, new int[3], pixels);
  }

  private ThreeViews views(int points, int lines, Supplier<Vec3> direction, double noise) {
    return new ThreeViews(
        Collections.nCopies(3, Optics.pinhole(FOCAL)),
        Stream.generate(() -> track(Vec3.ZERO, noise)).limit(points).toList(),
        Stream.generate(() -> track(direction.get(), noise)).limit(lines).toList());
  }

  private static double cosine(double[] a, double[] b) {
    return Trifocal.dot(a, b) / Math.sqrt(Trifocal.dot(a, a) * Trifocal.dot(b, b));
  }

  @ParameterizedTest
  @CsvSource({"7,0", "0,13", "4,5", "30,30"})
  void pointsLinesOrBothGiveThePosesOnTheRightSide(int points, int lines) {
    Rig rig =
        LinearTrifocal.poses(views(points, lines, () -> RandomProblem.gaussian(random, 2), 0))
            .value();
    assertThat(Scenes.error(rig.poses(), poses)).isLessThan(0.05);
  }

  @Test
  void tooFewLinesGiveAReason() {
    Attempt<double[]> attempt =
        LinearTrifocal.tensor(views(0, 12, () -> RandomProblem.gaussian(random, 2), 0));
    assertThat(attempt.value()).isNull();
    assertThat(attempt.reason()).contains("13 lines");
  }

  @ParameterizedTest
  @ValueSource(doubles = {0, 0.3})
  void parallelLinesGiveAReasonAndNoStart(double noise) {
    for (int trial = 0; trial < 10; trial++) {
      ThreeViews views = views(0, 25, () -> new Vec3(1, 2, 0.5), noise);
      assertThat(LinearTrifocal.tensor(views).reason()).contains("parallel");
      assertThat(TripletStarts.fromTensor(views, 2, random).reason()).contains("parallel");
    }
  }

  private static Attempt<double[]> fromMatrices(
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
    assertThat(Math.abs(cosine(fromMatrices(poses, k, 0, random).value(), expected)))
        .isCloseTo(1, within(1e-10));
  }

  @ParameterizedTest
  @ValueSource(doubles = {0, 1e-3})
  void collinearFundamentalMatricesGiveAReason(double noise) {
    for (int seed = 0; seed < 20; seed++) {
      assertThat(fromMatrices(Layout.LINE.poses(3, seed), Mat3.IDENTITY, noise, random).reason())
          .contains("collinear");
    }
  }
}
