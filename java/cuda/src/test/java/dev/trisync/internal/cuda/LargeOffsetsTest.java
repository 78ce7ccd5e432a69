package dev.trisync.internal.cuda;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.Precision;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Sweep;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.check.OperationCheck;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.geometry.Trifocal;
import dev.trisync.testing.Scenes;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.DoubleStream;
import jcuda.driver.CUdeviceptr;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/**
 * Offsets past 2^31 entries. The stand-in's large allocations cost only the pages that are used.
 */
@ExtendWith(StandIn.class)
class LargeOffsetsTest {
  private static final int N = 440;
  private static final int SIDE = 3 * N;

  private final MemoryPlan plan = new MemoryPlan(Precision.F32);

  private static double[] ones(long count) {
    return DoubleStream.generate(() -> 1).limit(count).toArray();
  }

  @Test
  void denseKernelsReachTheLastSlab() {
    BlockTensor blocks = Scenes.blocks(Scenes.strip(Scenes.line(N, 1), 2, 0, 1));
    Matrix tensor = plan.denseTensor(blocks);
    Matrix planes = plan.bulk(1, SIDE * SIDE);
    Matrix cameras = plan.bulk(1, SIDE);
    Matrix slice = tensor.rows(SIDE - 1, SIDE);
    assertThat(slice.offset()).isGreaterThan(1L << 31);
    double[] block = new double[Trifocal.SIZE];
    blocks.read(N - 1, blocks.find(N - 1, N - 3, N - 2), block);
    int measured = (3 * (N - 3) + 1) * SIDE + 3 * (N - 2) + 2; // Entry [2, 1, 2] of that block.

    StandIn.configure("tails_only", 1);
    try (Backend backend = StandIn.backend();
        Workspace workspace = backend.open(plan, Workers.SERIAL)) {
      workspace.upload(ones(slice.size()), slice);
      workspace.scatter(0.5, tensor);
      double[] values = workspace.download(slice);
      assertThat(new double[] {values[1], values[SIDE], values[measured]})
          .containsExactly(0.5, -0.5, (float) block[23]);

      workspace.upload(ones(planes.size()), planes);
      workspace.upload(ones(cameras.size()), cameras);
      workspace.rescaleAndImpute(planes, cameras, tensor);
      values = workspace.download(slice);
      assertThat(new double[] {values[1], values[measured]})
          .containsExactly(new double[] {1, Arrays.stream(block).sum() * block[23]}, within(1e-6));
    }
  }

  @Test
  void gaussiansReachTheLastEntry() {
    Matrix huge = plan.bulk(SIDE + 1, SIDE * SIDE + 1);
    StandIn.configure("tails_only", 1);
    try (Backend backend = StandIn.backend();
        Workspace workspace = backend.open(plan, Workers.SERIAL)) {
      workspace.gaussian(1, huge);
      Matrix tail = huge.rows(SIDE, SIDE + 1).columns(huge.columns() - 99, huge.columns());
      assertThat(workspace.download(tail)).doesNotContain(0, Double.NaN);
    }
  }

  /** The first columns of a flattening are few entries, spread over all of it. */
  @Test
  void stridedOperationsSpanTheWholeFlattening() {
    Matrix spread = plan.bulk(SIDE, SIDE * SIDE).columns(0, 3);
    Matrix packed = plan.bulk(SIDE, 3);
    Matrix source = plan.bulk(SIDE, 3);
    Matrix gram = plan.bulk(3, 3);
    Matrix squares = plan.bulk(1, 3);
    Matrix rowSquares = plan.bulk(1, SIDE);
    Matrix inverses = plan.small(1, 2);
    assertThat(spread.span()).isGreaterThan(1L << 31);
    try (Backend backend = StandIn.backend();
        Workspace workspace = backend.open(plan, Workers.SERIAL)) {
      workspace.upload(new SplittableRandom(1).doubles(source.size()).toArray(), source);
      workspace.upload(new double[] {2, 3}, inverses);
      double[][] results = new double[2][];
      for (Matrix a : new Matrix[] {packed, spread}) {
        workspace.copy(source, a);
        workspace.gram(a.transposed(), gram);
        workspace.columnSquares(a, squares);
        workspace.columnSquares(a.transposed(), rowSquares);
        workspace.multiply(1, source, gram, a);
        workspace.tylerWeigh(a, squares, inverses, 0);
        workspace.copy(a, packed);
        results[a.equals(packed) ? 0 : 1] =
            Arrays.stream(new Matrix[] {gram, squares, rowSquares, packed})
                .flatMapToDouble(matrix -> Arrays.stream(workspace.download(matrix)))
                .toArray();
      }
      assertThat(results[1]).doesNotContain(0, Double.NaN);
      for (int at = 0; at < results[0].length; at++) {
        assertThat(results[1][at] / results[0][at]).isCloseTo(1, within(1e-4));
      }
    }
  }

  /** No heap here holds 90 million blocks, so one block is put where the last would be. */
  @Test
  void theSweepReadsPastItsTwoBillionthEntry() {
    int first = 90_000_000;
    RandomProblem problem = RandomProblem.of(3, 1, 0, 0, Precision.F32, 1);
    double[] block = new double[Trifocal.SIZE];
    problem.blocks().read(0, problem.blocks().find(0, 1, 2), block);
    try (Bench bench = new Bench()) {
      JobStream stream = bench.stream();
      CUdeviceptr values = bench.take(4L * Trifocal.SIZE * (first + 1));
      CUdeviceptr pairs = bench.take(4L * (first + 1));
      CUdeviceptr cameras = bench.take(36 * Double.BYTES);
      CUdeviceptr frames = bench.take(48 * Double.BYTES);
      GridSums sums = new GridSums(bench, GridSums.SCALE_TERMS, 1, Sweep.BINS);
      stream.upload(bytes(Precision.F32, block), values.withByteOffset(4L * Trifocal.SIZE * first));
      stream.upload(new int[] {1 << 16}, pairs.withByteOffset(4L * first));
      stream.upload(bytes(Precision.F64, problem.cameras()), cameras);
      stream.launch(Kernel.SWEEP_FRAMES, Precision.F64, 1, 1, cameras, frames, sums.counters(), 3);
      stream.launch(
          Kernel.SWEEP_BLOCKS,
          Precision.F32,
          1,
          1,
          List.of(
              values,
              pairs,
              ints(bench, first, first + 1),
              ints(bench, 0, 1),
              ints(bench, 0, 1),
              ints(bench, 0, 2),
              ints(bench, 0, 1, 0, 2),
              ints(bench, 0, 1),
              ints(bench, 0, 0, 1, 2),
              frames,
              bench.take(2 * DeviceBlocks.RECORD * Float.BYTES),
              3,
              1),
          cameras,
          sums.partials,
          sums.counters(),
          0.0,
          0);
      double[] found = OperationCheck.numbers(GridSums.readScales(sums.finish(stream, 1)));
      assertThat(found[0]).as("blocks").isOne();
      assertThat(found[4]).as("the squared sine of an exact block").isBetween(0.0, 1e-5);
      assertThat(found[1]).as("its scale").isPositive();
    }
  }

  private static ByteBuffer bytes(Precision precision, double[] values) {
    Numbers numbers = Numbers.allocate(precision, values.length);
    for (int at = 0; at < values.length; at++) {
      numbers.set(at, values[at]);
    }
    return numbers.bytes();
  }

  private static CUdeviceptr ints(Bench bench, int... numbers) {
    CUdeviceptr memory = bench.take((long) Integer.BYTES * numbers.length);
    bench.stream().upload(numbers, memory);
    return memory;
  }
}
