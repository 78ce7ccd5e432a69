package dev.trisync.internal.cuda;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.trisync.BackendChoice;
import dev.trisync.Engine;
import dev.trisync.EngineOptions;
import dev.trisync.Precision;
import dev.trisync.ProgressListener;
import dev.trisync.Solution;
import dev.trisync.StopReason;
import dev.trisync.SyncOptions;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.check.Discrepancy;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.engine.Scheduler;
import dev.trisync.internal.geometry.FlatPoses;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Poses;
import dev.trisync.internal.geometry.Trifocal;
import dev.trisync.internal.job.Job;
import dev.trisync.internal.refine.BlockRefiner;
import dev.trisync.internal.sync.Synchronizer;
import dev.trisync.internal.sync.Trace;
import dev.trisync.testing.TestJobs;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The loops that run whole on the device, and the engine's gathering of them. */
@ExtendWith(StandIn.class)
class SmallScenesTest {
  private static final EngineOptions CUDA =
      EngineOptions.defaults().withBackend(BackendChoice.CUDA).withThreads(2);

  private static BlockTensor blocks(int cameras, double observed, long seed) {
    return RandomProblem.of(cameras, observed, 0.005, 0.05, Precision.F32, seed).blocks();
  }

  @ParameterizedTest
  @CsvSource({"0,1e-2,50", "1,1e-2,50", "1,1e-6,50", "1,0,7", "1,0,0"})
  void algorithm2TakesTheStepsOfTheHostsLoop(int ptx, double tolerance, int iterations) {
    StandIn.configure("ptx", ptx);
    RandomProblem problem = RandomProblem.of(19, 0.3, 0.01, 0.1, Precision.F64, 1);
    double[] seed = Arrays.stream(problem.cameras()).map(x -> x + 0.02 * x * x).toArray();
    SyncOptions options =
        SyncOptions.defaults()
            .withPrecision(Precision.F64)
            .withTolerance(tolerance)
            .withIterations(iterations);
    Synchronizer.Result expected =
        Synchronizer.run(problem.blocks(), seed, options, TestJobs.cpu(), () -> {});
    long launches = StandIn.get("launches");
    try (Scheduler scheduler = StandIn.scheduler()) {
      Synchronizer.Result actual =
          Synchronizer.run(problem.blocks(), seed, options, TestJobs.on(scheduler), () -> {});
      assertThat(actual.trace().stopReason()).isEqualTo(expected.trace().stopReason());
      assertThat(Discrepancy.relativeError(numbers(actual.trace()), numbers(expected.trace())))
          .isBetween(0.0, 1e-6);
      assertThat(Discrepancy.relativeError(actual.cameras(), expected.cameras()))
          .isBetween(0.0, 1e-6);
    }
    // A loop that ran out of iterations has the operations checked too.
    if (tolerance == 0 || expected.trace().stopReason() == StopReason.CONVERGED) {
      assertThat(StandIn.get("launches") - launches).isOne();
    }
  }

  private static double[] numbers(Trace trace) {
    return trace.steps().stream()
        .flatMapToDouble(
            step -> DoubleStream.of(step.residual(), step.change(), step.scaleVariance()))
        .toArray();
  }

  /** The larger scene is refined by the host's loop of the device's sweeps. */
  @ParameterizedTest
  @CsvSource({"12,0", "12,1", "33,1"})
  void blocksAreRefinedAsOnTheHost(int cameras, int ptx) {
    StandIn.configure("ptx", ptx);
    RandomProblem problem = RandomProblem.of(cameras, 0.3, 0.01, 0.1, Precision.F64, 1);
    List<Pose> start =
        Poses.moved(
            problem.poses(), new SplittableRandom(2).doubles(6L * cameras, -0.02, 0.02).toArray());
    SyncOptions options = SyncOptions.defaults().withPrecision(Precision.F64);
    BlockRefiner.Result expected =
        BlockRefiner.refine(problem.blocks(), start, options, TestJobs.cpu(), () -> {});
    try (Scheduler scheduler = StandIn.scheduler()) {
      BlockRefiner.Result actual =
          BlockRefiner.refine(problem.blocks(), start, options, TestJobs.on(scheduler), () -> {});
      assertThat(actual.converged()).isEqualTo(expected.converged()).isTrue();
      assertThat(actual.assessment().deviations().get(0))
          .isCloseTo(expected.assessment().deviations().get(0), withinPercentage(1e-4));
      assertThat(
              Discrepancy.relativeError(
                  FlatPoses.of(actual.poses()), FlatPoses.of(expected.poses())))
          .isBetween(0.0, 1e-7);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {24, 64})
  void theBlocksGoUpOnceForAlgorithm2AndTheRefinement(int cameras) {
    StandIn.configure("ptx", 1);
    RandomProblem problem = RandomProblem.of(cameras, 1, 0.005, 0, Precision.F64, 1);
    SyncOptions options = SyncOptions.defaults().withPrecision(Precision.F64).withIterations(2);
    try (Scheduler scheduler = StandIn.scheduler()) {
      long before = StandIn.get("uploaded_bytes");
      Scheduler.await(
          scheduler.submit(
              () -> 0,
              job -> {
                Synchronizer.run(problem.blocks(), problem.cameras(), options, job, () -> {});
                return BlockRefiner.refine(
                    problem.blocks(), problem.poses(), options, job, () -> {});
              },
              ProgressListener.NONE,
              null));
      double bytes = (double) problem.blocks().blockCount() * Trifocal.SIZE * Double.BYTES;
      assertThat((double) (StandIn.get("uploaded_bytes") - before) / bytes).isBetween(1.0, 1.1);
    }
  }

  @Test
  void queuedScenesShareLaunchesAndKeepTheirOwnAnswers() {
    StandIn.configure("ptx", 1);
    List<BlockTensor> scenes =
        IntStream.range(0, 256)
            .mapToObj(seed -> blocks(20, seed % 16 == 0 ? 1 : 0.25, seed))
            .toList();
    SyncOptions options = SyncOptions.defaults();
    try (Engine engine = Engine.open(CUDA)) {
      long start = StandIn.get("launches");
      Solution first = engine.synchronize(scenes.get(0), options);
      long ofOne = StandIn.get("launches") - start;
      List<CompletableFuture<Solution>> jobs =
          scenes.stream().map(scene -> engine.submit(scene, options)).toList();
      List<Solution> solutions = jobs.stream().map(CompletableFuture::join).toList();

      assertThat(StandIn.get("launches") - start - ofOne).isBetween(1L, 4 * ofOne);
      assertThat(solutions.get(0).cameras()).hasSize(20).isEqualTo(first.cameras());
      for (int at : new int[] {1, 128, 255}) {
        assertThat(solutions.get(at).cameras())
            .isEqualTo(engine.synchronize(scenes.get(at), options).cameras());
      }
    }
  }

  /** On the checked build, in both precisions at once, and with room for only a few at a time. */
  @Test
  void aBatchThatDoesNotFitIsSplit() {
    List<BlockTensor> scenes =
        IntStream.range(0, 12).mapToObj(seed -> blocks(6 + seed % 3, 1, seed)).toList();
    IntFunction<SyncOptions> options =
        at ->
            SyncOptions.defaults()
                .withIterations(4)
                .withPrecision(at % 2 == 0 ? Precision.F32 : Precision.F64);
    try (Engine engine = Engine.open(CUDA.withMemoryBytes(150_000))) {
      List<CompletableFuture<Solution>> jobs =
          IntStream.range(0, 12)
              .mapToObj(at -> engine.submit(scenes.get(at), options.apply(at)))
              .toList();
      for (int at = 0; at < jobs.size(); at++) {
        assertThat(jobs.get(at).join().cameras())
            .isEqualTo(engine.synchronize(scenes.get(at), options.apply(at)).cameras());
      }
      assertThat(engine.metrics().reservedBytes()).isZero();
    }
  }

  @Test
  @Timeout(60)
  void jobsThatWaitForTheHeapLetTheGatheredOnesFinish() {
    RandomProblem problem = RandomProblem.of(5, 1, 0.005, 0, Precision.F32, 1);
    Function<Job, double[]> work =
        job -> {
          job.reserveHeap(Runtime.getRuntime().maxMemory() / 4);
          return Synchronizer.run(
                  problem.blocks(), problem.cameras(), SyncOptions.defaults(), job, () -> {})
              .cameras();
        };
    try (Scheduler scheduler = Scheduler.open(CUDA)) {
      List<CompletableFuture<double[]>> jobs =
          Stream.generate(() -> scheduler.submit(() -> 0, work, ProgressListener.NONE, null))
              .limit(12)
              .toList();
      double[] first = Scheduler.await(jobs.get(0));
      assertThat(jobs)
          .allSatisfy(
              job -> assertThat(Discrepancy.relativeError(Scheduler.await(job), first)).isZero());
    }
  }
}
