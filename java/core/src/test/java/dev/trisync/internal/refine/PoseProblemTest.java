package dev.trisync.internal.refine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.Precision;
import dev.trisync.internal.Workers;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.PairPose;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.Triplet;
import dev.trisync.internal.geometry.Vec3;
import dev.trisync.internal.pattern.BlockPattern;
import dev.trisync.internal.pattern.Unknowns;
import dev.trisync.internal.solver.ConjugateGradients;
import dev.trisync.internal.solver.LinearSolver;
import dev.trisync.internal.solver.NormalEquations;
import dev.trisync.testing.Scenes;
import dev.trisync.testing.TestJobs;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.ToDoubleFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PoseProblemTest {
  private final SplittableRandom random = new SplittableRandom(1);
  private final List<Pose> truth = RandomProblem.of(12, 0, 0, 0, Precision.F64, 1).poses();

  private PairPose pair(int a, int b) {
    Pose pose = truth.get(b).relativeTo(truth.get(a));
    return new PairPose(a, b, pose.scaled(1 / pose.centre().norm()), 1);
  }

  @ParameterizedTest
  @ValueSource(doubles = {0.3, -0.3})
  void aTripletsResidualsVanishAtTheTruthAndItsJacobianMatchesDifferences(double scale) {
    Triplet t = RandomProblem.triplet(truth, 2, 0, 1, 0, random);
    TripletConstraint constraint =
        new TripletConstraint(
            new Triplet(2, 0, 1, t.poseB().scaled(scale), t.poseC().scaled(scale), null, 1),
            scale < 0);
    int rows = TripletConstraint.ROWS;
    int width = 6 * constraint.cameras().length;
    double[] residuals = new double[rows];
    double[] jacobian = new double[rows * width];
    constraint.evaluate(truth, residuals, jacobian);
    assertThat(residuals).containsExactly(new double[rows], within(1e-12));
    for (int column = 0; column < width; column++) {
      double[] step = new double[6 * truth.size()];
      step[6 * constraint.cameras()[column / 6] + column % 6] = 1e-7;
      constraint.evaluate(Poses.moved(truth, step), residuals, null);
      for (int row = 0; row < rows; row++) {
        assertThat(jacobian[width * row + column]).isCloseTo(residuals[row] / 1e-7, within(1e-5));
      }
    }
  }

  @Test
  void oneStepOnExactPairsSquaresTheError() {
    List<PairPose> pairs =
        IntStream.range(0, 144)
            .filter(at -> at / 12 > at % 12 && at % 5 > 0)
            .mapToObj(at -> pair(at / 12, at % 12))
            .toList();
    List<Pose> start = Poses.moved(truth, random.doubles(72, -1e-4, 1e-4).toArray());
    try (PairProblem problem =
        new PairProblem(new Measurements(12, List.of(), pairs), false, Workers.SERIAL)) {
      problem.rescale(start);
      assertThat(Scenes.error(problem.step(start, 1e-10), truth))
          .isLessThan(Scenes.error(start, truth) / 1000);
    }
  }

  /**
   * A long strip bends slowly, which the diagonal blocks alone take hundreds of iterations to find.
   */
  @Test
  void conjugateGradientsWithACoarseSpaceFindTheBendOfALongStrip() {
    int n = 900;
    List<Pose> strip =
        IntStream.range(0, n)
            .mapToObj(
                at ->
                    Pose.IDENTITY.moved(
                        RandomProblem.gaussian(random, 1),
                        new Vec3(Math.floor(at / 3.0), at % 3, 0)
                            .plus(RandomProblem.gaussian(random, 0.2))))
            .toList();
    int[] ends =
        IntStream.range(0, 8 * n)
            .filter(at -> at / 8 + 1 + at % 8 < n)
            .flatMap(at -> IntStream.of(at / 8, at / 8 + 1 + at % 8))
            .toArray();
    List<TripletConstraint> triplets =
        IntStream.range(0, ends.length / 2)
            .filter(at -> ends[2 * at + 1] > ends[2 * at] + 1)
            .mapToObj(
                at ->
                    new TripletConstraint(
                        RandomProblem.triplet(
                            strip, ends[2 * at], ends[2 * at] + 1, ends[2 * at + 1], 1e-3, random),
                        false))
            .toList();
    BlockPattern pattern =
        BlockPattern.of(n, triplets.stream().map(TripletConstraint::cameras).toList());
    NormalEquations equations = new NormalEquations(pattern);
    for (TripletConstraint triplet : triplets) {
      double[] residuals = new double[12];
      double[] jacobian = new double[12 * 18];
      triplet.evaluate(strip, residuals, jacobian);
      equations.addSquares(
          triplet.cameras(),
          jacobian,
          residuals,
          DoubleStream.generate(() -> 1).limit(12).toArray());
    }
    List<Pose> exact = Poses.moved(strip, LinearSolver.plain(pattern).solve(equations, 1e-12));
    ToDoubleFunction<List<Pose>> miss =
        poses -> {
          try (LinearSolver solver =
              poses.isEmpty()
                  ? new ConjugateGradients(pattern.size(), Workers.SERIAL)
                  : new ConjugateGradients(pattern, Unknowns.ofPoses(poses), Workers.SERIAL)) {
            assertThat(solver).isInstanceOf(ConjugateGradients.class);
            return Scenes.error(Poses.moved(strip, solver.solve(equations, 1e-12)), exact)
                / Scenes.error(strip, exact);
          }
        };
    assertThat(miss.applyAsDouble(strip)).isBetween(0.0, 0.1);
    assertThat(miss.applyAsDouble(List.of())).isGreaterThan(0.5);
  }

  @Test
  void thePairsProductIsThatOfTheirStoredMatrix() {
    PairEquations pairs = new PairEquations(3, new int[] {0, 1, 2, 1, 0, 2}, Workers.SERIAL);
    for (int pair = 0; pair < 3; pair++) {
      pairs.set(pair, RandomProblem.gaussian(random, 1).unit(), 0.5 + pair, Vec3.ZERO, Vec3.ZERO);
      pairs.weigh(pair, 2 + pair, 7 - pair);
    }
    NormalEquations stored = pairs.store(new NormalEquations(pairs.pattern()));
    double[] x = random.doubles(18, -1, 1).toArray();
    double[] expected = new double[18];
    for (int at = 0; at < 18 * 18; at++) {
      expected[at / 18] +=
          at / 18 / 6 == at % 18 / 6 ? 0 : stored.get(at / 18, at % 18) * x[at % 18];
    }
    assertThat(pairs.offDiagonalTimes(x)).containsExactly(expected, within(1e-12));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theFitConvergesFromNearbyDespiteOutliers(boolean fromPairs) {
    Measurements measurements =
        fromPairs
            ? new Measurements(
                12,
                List.of(),
                IntStream.range(0, 144)
                    .filter(at -> at / 12 < at % 12)
                    .mapToObj(
                        at ->
                            at % 13 == 5
                                ? new PairPose(at / 12, at % 12, pair(0, 1).pose(), 1)
                                : pair(at / 12, at % 12))
                    .toList())
            : RandomProblem.measure(truth, 0.8, 0, 0.2, random);
    List<Pose> start = Poses.moved(truth, random.doubles(72, -0.05, 0.05).toArray());
    assertThat(
            Scenes.error(
                PoseRefiner.on(TestJobs.cpu(), measurements, false)
                    .refine(List.of(start), () -> {}),
                truth))
        .isLessThan(1e-6);
  }
}
