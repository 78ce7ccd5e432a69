package dev.trisync.internal.host;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.trisync.Precision;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Sweep;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.blocks.BlockTensors;
import dev.trisync.internal.check.Discrepancy;
import dev.trisync.internal.check.OperationCheck;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.Triplet;
import dev.trisync.testing.WorkspaceContract;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class CpuWorkspaceTest extends WorkspaceContract {
  @Override
  protected Backend openBackend() {
    return HostBackend.cpu();
  }

  /** Counts that fill no whole vector, with slabs both dense and sparse. */
  private static RandomProblem problem(int cameras) {
    List<Pose> poses = RandomProblem.of(cameras, 0, 0, 0, Precision.F32, 1).poses();
    List<Triplet> triplets =
        RandomProblem.measure(poses, 0.85, 0.02, 0.1, new SplittableRandom(1)).triplets().stream()
            .filter(t -> t.a() > 0 || t.c() % 7 == t.b() % 7)
            .toList();
    RandomProblem problem =
        new RandomProblem(
            poses,
            BlockTensors.of(
                new Measurements(cameras, triplets, List.of()), Precision.F32, Workers.SERIAL));
    assertThat(VectorKernels.get()).isNotNull();
    assertThat(IntStream.range(0, cameras).mapToObj(problem.blocks()::panels))
        .anyMatch(Objects::nonNull)
        .anyMatch(Objects::isNull);
    return problem;
  }

  @Test
  void largeProblemsInSinglePrecisionTakeTheVectorKernels() {
    BlockTensor blocks = RandomProblem.of(36, 1, 0, 0, Precision.F32, 1).blocks();
    assertThat(blocks.panelCount()).isGreaterThan(CpuWorkspace.LEAST_VECTOR_PANELS);
    assertThat(CpuWorkspace.vectorKernels(blocks, Precision.F32)).isNotNull();
    assertThat(CpuWorkspace.vectorKernels(blocks, Precision.F64)).isNull();
  }

  @ParameterizedTest
  @ValueSource(ints = {3, 4, 8})
  void skinnyProductsOfALargeFlatteningMatchTheReference(int columns) {
    int side = 165;
    MemoryPlan plan = new MemoryPlan(Precision.F32);
    Matrix data = plan.bulk(side * side, side).transposed();
    Matrix basis = plan.bulk(columns, side).transposed();
    Matrix coordinates = plan.bulk(columns, side * side);
    assertThat(data.size()).isGreaterThan(CpuWorkspace.LEAST_SKINNY_ENTRIES);
    List<double[]> results = new ArrayList<>();
    for (Backend backend : List.of(HostBackend.cpu(), HostBackend.reference())) {
      try (backend;
          Workspace workspace = backend.open(plan, Workers.SERIAL)) {
        workspace.gaussian(1, data.transposed());
        workspace.gaussian(2, basis.transposed());
        workspace.multiply(1, basis.transposed(), data, coordinates);
        results.add(workspace.download(coordinates));
        workspace.multiplyByGram(data, basis, coordinates);
        results.add(workspace.download(basis.transposed()));
      }
    }
    assertThat(Discrepancy.relativeError(results.get(0), results.get(2))).isBetween(0.0, 1e-5);
    assertThat(Discrepancy.relativeError(results.get(1), results.get(3))).isBetween(0.0, 1e-5);
  }

  @ParameterizedTest
  @ValueSource(ints = {4, 7})
  void theFusedPassesOverALargeTensorMatchTheirParts(int rank) {
    MemoryPlan plan = new MemoryPlan(Precision.F32);
    Matrix tensor = plan.denseTensor(problem(55).blocks());
    Matrix planes = plan.bulk(rank, tensor.columns());
    Matrix cameras = plan.bulk(rank, tensor.rows());
    Matrix product = plan.bulk(rank, tensor.rows());
    Matrix middle = plan.bulk(rank * rank, tensor.rows());
    assertThat(tensor.size()).isGreaterThan(CpuWorkspace.LEAST_SKINNY_ENTRIES);
    List<double[]> results = new ArrayList<>();
    for (Backend backend : List.of(HostBackend.cpu(), HostBackend.reference())) {
      try (backend;
          Workspace workspace = backend.open(plan, Workers.SERIAL)) {
        workspace.scatter(0, tensor);
        workspace.gaussian(2, cameras);
        workspace.contractSlices(tensor, cameras.transposed(), planes, middle);
        results.add(workspace.download(middle));
        workspace.gaussian(1, planes);
        results.add(
            OperationCheck.numbers(
                workspace.rescaleAndImpute(planes, cameras, tensor, product.transposed())));
        results.add(workspace.download(product));
      }
    }
    for (int at = 0; at < 3; at++) {
      assertThat(Discrepancy.relativeError(results.get(at), results.get(3 + at)))
          .isBetween(0.0, 1e-5);
    }
  }

  @ParameterizedTest
  @CsvSource({"35, F32", "41, F32", "35, F64"})
  void theVectorSweepMatchesItsTwin(int count, Precision precision) {
    RandomProblem problem = problem(count);
    Function<SlabKernel, HostSweep.Result> sweep =
        kernel ->
            new HostSweep(problem.blocks(), () -> kernel, Workers.SERIAL)
                .run(new Sweep(100, false), problem.cameras());
    HostSweep.Result expected = sweep.apply(new PlainSlabKernel());
    HostSweep.Result actual = sweep.apply(VectorKernels.get().slabKernel(precision));
    assertThat(Discrepancy.relativeError(actual.gradient(), expected.gradient()))
        .isBetween(Double.MIN_VALUE, precision == Precision.F32 ? 1e-3 : 1e-9);
    assertThat(Discrepancy.relativeError(actual.direction(), expected.direction()))
        .isBetween(0.0, 1e-3);
    assertThat(
            Discrepancy.relativeError(
                OperationCheck.numbers(actual.sums().scales()),
                OperationCheck.numbers(expected.sums().scales())))
        .isBetween(0.0, 1e-5);
    assertThat(Arrays.stream(actual.sums().histogram()).sum())
        .isEqualTo(problem.blocks().blockCount());
    assertThat(actual.sums().squaredSineQuantile(0.25))
        .isCloseTo(expected.sums().squaredSineQuantile(0.25), withinPercentage(0.1));
  }

  @ParameterizedTest
  @CsvSource({"33,4", "35,7"})
  void theVectorStripMatchesItsTwin(int count, int rank) {
    BlockTensor blocks = problem(count).blocks();
    MemoryPlan plan = new MemoryPlan(Precision.F32);
    Matrix tensor = plan.denseTensor(blocks);
    Matrix planes = plan.bulk(rank, tensor.columns());
    Matrix cameras = plan.bulk(rank, tensor.rows());
    List<double[]> results = new ArrayList<>();
    for (Backend backend : List.of(HostBackend.cpu(), HostBackend.reference())) {
      try (backend;
          Workspace workspace = backend.open(plan, Workers.SERIAL)) {
        workspace.scatter(0, tensor);
        workspace.gaussian(1, planes);
        workspace.gaussian(2, cameras);
        results.add(OperationCheck.numbers(workspace.rescaleAndImpute(planes, cameras, tensor)));
        results.add(workspace.download(tensor));
      }
    }
    assertThat(Discrepancy.relativeError(results.get(0), results.get(2))).isBetween(0.0, 1e-5);
    assertThat(Discrepancy.relativeError(results.get(1), results.get(3))).isBetween(0.0, 1e-5);
  }
}
