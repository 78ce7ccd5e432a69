package dev.trisync.internal.sync;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.BackendChoice;
import dev.trisync.Engine;
import dev.trisync.EngineOptions;
import dev.trisync.Precision;
import dev.trisync.Projection;
import dev.trisync.Start;
import dev.trisync.StopReason;
import dev.trisync.SyncOptions;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.blocks.BlockTensors;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.ProjectiveCameras;
import dev.trisync.testing.Scenes;
import dev.trisync.testing.TestJobs;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.DoubleStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class SynchronizerTest {
  private static final SyncOptions PLAIN = SyncOptions.defaults().withRefinement(false);

  private static double error(RandomProblem problem, SyncOptions options, BackendChoice backend) {
    try (Engine engine = Engine.open(EngineOptions.defaults().withBackend(backend))) {
      return Scenes.error(engine.synchronize(problem.blocks(), options), problem.poses());
    }
  }

  private static double error(RandomProblem problem, SyncOptions options) {
    return error(problem, options, BackendChoice.CPU);
  }

  @ParameterizedTest
  @EnumSource(Projection.class)
  void noiseFreeBlocksComeBackExactlyOnBothBackends(Projection projection) {
    RandomProblem problem = RandomProblem.of(20, 0.9, 0, 0, Precision.F64, 1);
    for (BackendChoice backend : List.of(BackendChoice.CPU, BackendChoice.REFERENCE)) {
      assertThat(
              error(
                  problem, PLAIN.withProjection(projection).withPrecision(Precision.F64), backend))
          .isLessThan(1e-8);
    }
  }

  @ParameterizedTest
  @CsvSource({"STREAMING,COLD", "HOSVD,COLD", "HOSVD,RANDOM", "HOSVD_HT,RANDOM", "HORSTE,RANDOM"})
  void aDenseProblemNeedsNoSeed(Projection projection, Start start) {
    RandomProblem problem = RandomProblem.of(20, 0.9, 0.001, 0, Precision.F32, 2);
    SyncOptions options = PLAIN.withProjection(projection).withStart(start);
    assertThat(error(problem, options))
        .isLessThan(0.02)
        .isLessThan(error(problem, options.withIterations(0)) / 10);
  }

  @Test
  void robustWeightsBeatThePlainAlgorithmAndTheSeed() {
    RandomProblem problem = RandomProblem.of(30, 0.6, 0.005, 0.3, Precision.F32, 3);
    double streaming = error(problem, PLAIN);
    assertThat(streaming).isLessThan(0.02).isLessThan(error(problem, PLAIN.withIterations(0)) / 2);
    assertThat(
            error(
                problem,
                PLAIN.withProjection(Projection.HOSVD).withStart(Start.COLD).withIterations(30)))
        .isGreaterThan(20 * streaming);
  }

  @Test
  void horsteBeatsHosvdOnACorruptedTensor() {
    RandomProblem clean = RandomProblem.of(16, 1, 0.001, 0, Precision.F32, 4);
    SplittableRandom random = new SplittableRandom(4);
    BlockTensor corrupted =
        BlockTensors.changed(
            clean.blocks(),
            (i, j, k, block) -> {
              if (random.nextDouble() < 0.02) {
                Arrays.setAll(block, entry -> block[entry] + 0.2 * random.nextGaussian());
              }
            },
            Workers.SERIAL);
    RandomProblem problem = new RandomProblem(clean.poses(), corrupted);
    assertThat(error(problem, PLAIN.withProjection(Projection.HORSTE)))
        .isLessThan(error(problem, PLAIN.withProjection(Projection.HOSVD)) / 2);
  }

  @ParameterizedTest
  @EnumSource(Projection.class)
  void zeroToleranceRunsEveryIterationWithoutUnderflow(Projection projection) {
    RandomProblem problem = RandomProblem.of(6, 1, 0.02, 0, Precision.F32, 5);
    SyncOptions options = PLAIN.withProjection(projection).withTolerance(0).withIterations(300);
    Synchronizer.Result result =
        Synchronizer.run(problem.blocks(), problem.cameras(), options, TestJobs.cpu(), () -> {});
    assertThat(result.trace().steps()).hasSize(300);
    assertThat(result.trace().stopReason()).isEqualTo(StopReason.ITERATION_LIMIT);
    assertThat(
            Scenes.error(
                MetricUpgrade.unmirrored(MetricUpgrade.poses(result.cameras()), problem.blocks()),
                problem.poses()))
        .isLessThan(3);
  }

  @ParameterizedTest
  @ValueSource(doubles = {1, Double.NaN})
  void aJumpInTheVarianceReturnsTheIterateBeforeIt(double jumped) {
    MemoryPlan plan = new MemoryPlan(Precision.F64);
    Matrix cameras = plan.small(3, 4);
    Iterate scripted =
        new Iterate() {
          private int iteration;

          @Override
          public void start(Workspace workspace, double[] seed, Matrix start) {}

          @Override
          public Matrix project(Workspace workspace) {
            iteration++;
            workspace.upload(DoubleStream.generate(() -> iteration).limit(12).toArray(), cameras);
            return cameras;
          }

          @Override
          public Trace.Step rescaleAndImpute(Workspace workspace) {
            return new Trace.Step(0.1, 0.1, iteration == 7 ? jumped : 0.1);
          }
        };
    Synchronizer synchronizer = new Synchronizer(plan, scripted, 1, PLAIN);
    Synchronizer.Result result =
        TestJobs.cpu().compute(plan, "", workspace -> synchronizer.run(workspace, null, () -> {}));
    assertThat(result.trace().stopReason()).isEqualTo(StopReason.VARIANCE_JUMP);
    assertThat(result.cameras()).containsOnly(6);
  }

  @Property(tries = 30, seed = "1")
  void theUpgradeUndoesAnyProjectiveMap(@ForAll long seed, @ForAll boolean collinear) {
    SplittableRandom random = new SplittableRandom(seed);
    List<Pose> truth =
        collinear
            ? Scenes.line(5, seed)
            : RandomProblem.of(5, 0, 0, 0, Precision.F64, seed).poses();
    double[] frame = random.doubles(16, -1, 1).toArray();
    double[] stack =
        ProjectiveCameras.stack(
            truth.stream()
                .map(
                    pose ->
                        ProjectiveCameras.times(
                            Mat3.IDENTITY.times(random.nextGaussian()),
                            ProjectiveCameras.times(pose.matrix(), frame)))
                .toList());
    assertThat(
            Scenes.error(
                MetricUpgrade.unmirrored(
                    MetricUpgrade.poses(stack), Scenes.blocks(Scenes.strip(truth, 4, 0, 1))),
                truth))
        .isLessThan(1e-6);
  }
}
