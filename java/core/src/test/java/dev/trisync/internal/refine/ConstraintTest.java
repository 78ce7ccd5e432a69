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
import dev.trisync.testing.Scenes;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ConstraintTest {
  private final SplittableRandom random = new SplittableRandom(1);
  private final List<Pose> truth = RandomProblem.of(12, 0, 0, 0, Precision.F64, 1).poses();

  private PairPose pair(int a, int b) {
    Pose pose = truth.get(b).relativeTo(truth.get(a));
    return new PairPose(a, b, pose.scaled(1 / pose.centre().norm()), 1);
  }

  private Constraint constraint(String kind) {
    Triplet t = RandomProblem.triplet(truth, 2, 0, 1, 0, random);
    double scale = kind.equals("mirrored") ? -0.3 : 0.3;
    return kind.equals("pair")
        ? new PairConstraint(pair(1, 0))
        : new TripletConstraint(
            new Triplet(2, 0, 1, t.poseB().scaled(scale), t.poseC().scaled(scale), null, 1),
            scale < 0);
  }

  @ParameterizedTest
  @ValueSource(strings = {"pair", "triplet", "mirrored"})
  void residualsVanishAtTheTruthAndTheJacobianMatchesDifferences(String kind) {
    Constraint constraint = constraint(kind);
    int rows = constraint.residualCount();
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
                new PoseRefiner(measurements, false, Workers.SERIAL)
                    .refine(List.of(start), () -> {}),
                truth))
        .isLessThan(1e-6);
  }
}
