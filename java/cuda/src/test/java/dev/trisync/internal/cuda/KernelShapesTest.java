package dev.trisync.internal.cuda;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.Precision;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Sweep;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.check.Discrepancy;
import dev.trisync.internal.check.OperationCheck;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.host.HostBackend;
import dev.trisync.testing.Scenes;
import dev.trisync.testing.TestJobs;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The shapes at which the kernels change course, which the shared suite is too small to reach. */
@ExtendWith(StandIn.class)
class KernelShapesTest {
  private static List<double[]> on(
      Backend backend, MemoryPlan plan, Function<Workspace, List<double[]>> work) {
    try (backend;
        Workspace workspace = backend.open(plan, TestJobs.cpu().workers())) {
      return work.apply(workspace);
    }
  }

  private static void assertAgrees(MemoryPlan plan, Function<Workspace, List<double[]>> work) {
    List<double[]> expected =
        on(plan.regionBytes() > 1 << 24 ? HostBackend.cpu() : HostBackend.reference(), plan, work);
    List<double[]> actual = on(StandIn.backend(), plan, work);
    for (int at = 0; at < expected.size(); at++) {
      assertThat(Discrepancy.relativeError(actual.get(at), expected.get(at)))
          .as("result %d", at)
          .isBetween(0.0, plan.precision() == Precision.F32 ? 1e-5 : 1e-8);
    }
  }

  private static Function<Workspace, List<double[]>> sweep(MemoryPlan plan, RandomProblem problem) {
    plan.stream(problem.blocks());
    int side = 3 * problem.poses().size();
    Matrix cameras = plan.small(side, 4);
    Matrix gradient = plan.small(side, 4);
    Matrix direction = plan.small(side, 4);
    return workspace -> {
      workspace.upload(problem.cameras(), cameras);
      Sweep.Sums sums = workspace.sweep(new Sweep(30, false), cameras, gradient, direction);
      return List.of(
          OperationCheck.numbers(sums.scales()),
          Arrays.stream(sums.histogram()).asDoubleStream().toArray(),
          workspace.download(gradient),
          workspace.download(direction));
    };
  }

  @ParameterizedTest
  @CsvSource({"70,0.94", "150,0.004", "5,0"})
  void sweepsDenseSparseAndEmptyGraphs(int cameras, double observed) {
    MemoryPlan plan = new MemoryPlan(Precision.F64);
    assertAgrees(
        plan, sweep(plan, RandomProblem.of(cameras, observed, 0.01, 0.1, Precision.F64, 1)));
  }

  @Test
  void sweepsALongStrip() {
    List<Pose> poses = Scenes.line(300, 1);
    MemoryPlan plan = new MemoryPlan(Precision.F64);
    BlockTensor blocks = Scenes.blocks(Scenes.strip(poses, 4, 0.01, 1));
    assertAgrees(plan, sweep(plan, new RandomProblem(poses, blocks)));
  }

  @Test
  void sumsToTheSameBitsInAnyOrderOfThreads() {
    MemoryPlan plan = new MemoryPlan(Precision.F32);
    var work = sweep(plan, RandomProblem.of(40, 0.5, 0.01, 0.1, Precision.F32, 1));
    List<double[]> first = on(StandIn.backend(), plan, work);
    StandIn.configure("seed", 12345);
    assertThat(on(StandIn.backend(), plan, work)).containsExactlyElementsOf(first);
  }

  /** At 83 cameras the blocks go up in two batches, and a warp takes more than one step. */
  @ParameterizedTest
  @CsvSource({"83,1,1", "13,0.6,13", "3,0,2"})
  void scattersAndRescalesAtAnyRank(int n, double observed, int rank) {
    MemoryPlan plan = new MemoryPlan(Precision.F32);
    Matrix tensor =
        plan.denseTensor(RandomProblem.of(n, observed, 0.01, 0, Precision.F32, 1).blocks());
    Matrix planes = plan.bulk(rank, 9 * n * n);
    Matrix cameras = plan.bulk(rank, 3 * n);
    assertAgrees(
        plan,
        workspace -> {
          workspace.upload(new SplittableRandom(1).doubles(planes.size()).toArray(), planes);
          workspace.upload(new SplittableRandom(2).doubles(cameras.size()).toArray(), cameras);
          workspace.scatter(0, tensor);
          return List.of(
              OperationCheck.numbers(workspace.rescaleAndImpute(planes, cameras, tensor)),
              workspace.download(tensor.rows(3 * n - 9, 3 * n)));
        });
  }

  @Test
  void mirrorsSlicesOfSeveralTiles() {
    MemoryPlan plan = new MemoryPlan(Precision.F64);
    Matrix tensor = plan.denseTensor(RandomProblem.of(23, 0.3, 0, 0, Precision.F64, 1).blocks());
    assertAgrees(
        plan,
        workspace -> {
          workspace.upload(new SplittableRandom(1).doubles(tensor.size()).toArray(), tensor);
          workspace.scatter(0.25, tensor);
          return List.of(workspace.download(tensor));
        });
  }

  @ParameterizedTest
  @CsvSource({"F32", "F64"})
  void drawsExactlyTheGaussiansOfAnyShortView(Precision precision) {
    MemoryPlan plan = new MemoryPlan(precision);
    Matrix row = plan.bulk(1, 16);
    try (Backend backend = StandIn.backend();
        Workspace workspace = backend.open(plan, TestJobs.cpu().workers())) {
      for (int from = 0; from < 4; from++) {
        for (int to = from + 1; to < 16; to++) {
          workspace.upload(new double[16], row);
          workspace.gaussian(to, row.columns(from, to));
          double[] values = workspace.download(row);
          assertThat(Arrays.copyOfRange(values, from, to))
              .doesNotContain(0, Double.NaN)
              .doesNotHaveDuplicates();
          assertThat(Arrays.stream(values).filter(value -> value != 0)).hasSize(to - from);
        }
      }
    }
  }
}
