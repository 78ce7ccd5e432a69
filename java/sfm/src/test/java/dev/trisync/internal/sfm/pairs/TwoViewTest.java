package dev.trisync.internal.sfm.pairs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Rotations;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.host.VectorKernels;
import dev.trisync.internal.lanes.Lanes;
import dev.trisync.internal.solver.Ransac;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class TwoViewTest {
  private static final double PIXEL = 1e-3;

  private final SplittableRandom random = new SplittableRandom(1);
  private final Lanes lanes = new Lanes(VectorKernels.lanes(), 201);

  private Pose pose() {
    return Pose.IDENTITY.moved(
        RandomProblem.gaussian(random, 0.3), RandomProblem.gaussian(random, 1).unit());
  }

  /** Points all round the cameras, as a panorama sees them. The first few are matched wrongly. */
  private MatchedRays rays(Pose pose, int count, int wrong, double noise) {
    List<Vec3> points =
        Stream.generate(() -> RandomProblem.gaussian(random, 5)).limit(count + 1).toList();
    return MatchedRays.of(
        count,
        at -> points.get(at).unit(),
        at ->
            pose.toCamera(points.get(at < wrong ? at + 1 : at))
                .unit()
                .plus(RandomProblem.gaussian(random, noise))
                .unit());
  }

  private static double error(Pose found, Pose truth) {
    return Rotations.angle(found.rotation(), truth.rotation())
        + found.centre().distance(truth.centre());
  }

  @Test
  void fiveMatchesGiveTheTruePoseAmongTheirSolutions() {
    int found = 0;
    for (int trial = 0; trial < 300; trial++) {
      Pose truth = pose();
      List<Pose> poses =
          new RelativePoseProblem(rays(truth, 5, 0, 0), PIXEL, lanes)
              .solve(new int[] {0, 1, 2, 3, 4});
      found += poses.stream().anyMatch(pose -> error(pose, truth) < 1e-5) ? 1 : 0;
    }
    assertThat(found).isGreaterThanOrEqualTo(294);
  }

  @Test
  void realRootsAreFoundInOrder() {
    double[] product = new double[7];
    Polynomials.addProduct(
        1, new double[] {-0.02, -19.999, 1}, new double[] {-6, 1, -5, 1, 1}, product);
    assertThat(Polynomials.realRoots(product))
        .containsExactly(new double[] {-3, -0.001, 2, 20}, within(1e-9));
  }

  @Test
  void eightMatchesGiveThePoseLinearly() {
    Pose truth = pose();
    MatchedRays rays = rays(truth, 8, 0, 0);
    assertThat(error(EpipolarMatrices.pose(EpipolarMatrices.linear(rays), rays), truth))
        .isLessThan(1e-6);
  }

  @Test
  void samplingFindsThePoseThoughHalfTheMatchesAreWrong() {
    Pose truth = pose();
    Ransac.Fit<Pose> fit =
        Ransac.best(
            new RelativePoseProblem(rays(truth, 201, 100, PIXEL / 2), 3 * PIXEL, lanes),
            List.of(),
            0.95,
            1000,
            random);
    assertThat(error(fit.model(), truth)).isLessThan(5 * PIXEL);
    assertThat(fit.inlierShare()).isBetween(0.49, 0.53);
  }

  @Test
  void aGoodGuessIsPolishedAndSparesTheSamples() {
    Pose truth = pose();
    Pose guess = truth.moved(new Vec3(PIXEL, 0, PIXEL), new Vec3(0, PIXEL, 0));
    SplittableRandom unused = new SplittableRandom(5);
    Ransac.Fit<Pose> fit =
        Ransac.best(
            new RelativePoseProblem(rays(truth, 99, 0, 0), 3 * PIXEL, lanes),
            List.of(guess),
            0.9,
            1000,
            unused);
    assertThat(error(fit.model(), truth)).isLessThan(1e-6);
    assertThat(unused.nextLong()).isEqualTo(new SplittableRandom(5).nextLong());
  }

  @Test
  void tooFewMatchesGiveNoModel() {
    assertThat(
            Ransac.best(
                new RelativePoseProblem(rays(pose(), 4, 0, 0), PIXEL, lanes),
                List.of(),
                0.9,
                10,
                random))
        .isNull();
  }
}
