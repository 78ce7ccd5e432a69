package dev.trisync.jmh;

import dev.trisync.internal.host.Lapack;
import dev.trisync.internal.host.VectorKernels;
import dev.trisync.internal.lanes.BlockKernels;
import dev.trisync.internal.lanes.LaneKernels;
import java.util.Arrays;
import java.util.concurrent.TimeUnit;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.OutputTimeUnit;

/**
 * The inner loops of the triplet fit and the adjustment on one core, beside that core's limit. An
 * operation is one of arithmetic in double precision, so the scores are GFLOP/s.
 */
@BenchmarkMode(Mode.Throughput)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@SuppressWarnings("NullAway.Init")
public class HostKernels extends Checked {
  private static final int ROUNDS = 10_000;

  /** The points of a triplet, the views of a track, and the side of a large tile. */
  private static final int POINTS = 48;

  private static final int VIEWS = 8;
  private static final int SIDE = 192;

  private final LaneKernels kernels = VectorKernels.lanes();
  private final double[][] columns = new double[7][POINTS];
  private final double[] links = new double[18 * VIEWS];
  private final int[] keys = IntStream.range(0, VIEWS).toArray();
  private final int[] offsets = IntStream.range(0, VIEWS).map(key -> 36 * key).toArray();
  private final double[] blocks = new double[36 * VIEWS];
  private IntToDoubleFunction peak;
  private Lapack tiles;

  private final BlockKernels blockKernels = VectorKernels.blocks();
  private final double[] twos = new double[36 * (VIEWS + 4)];
  private final double[] sums = new double[twos.length];

  @Override
  void prepare() throws ReflectiveOperationException {
    // It is compiled apart, so it is loaded by name.
    peak =
        Class.forName("dev.trisync.jmh.VectorPeak")
            .asSubclass(IntToDoubleFunction.class)
            .getDeclaredConstructor()
            .newInstance();
    Problems.require("the peak", Math.abs(peak() - 20), 1e-9);
    Arrays.stream(columns).forEach(column -> Arrays.fill(column, 2));
    Problems.require("the lanes' product", Math.abs(laneProducts()[POINTS - 1] - 12), 0);
    Arrays.fill(links, 2);
    Problems.require("the Schur product", Math.abs(schurProducts()[blocks.length - 1] + 12), 0);

    Arrays.fill(twos, 2);
    Problems.require("the row's product", Math.abs(blockRowProduct()[0] - 24), 0);
    Problems.require("the coarse product", Math.abs(coarseProduct()[0] - 48), 0);
    Problems.require("the Gram matrix", Math.abs(observationProducts()[0] - 56), 0);

    // Twice the identity, and five times it: one product leaves the identity, and two leave no
    // factor.
    tiles = own(new Lapack(2 * SIDE * SIDE));
    tiles.clear(0, 2 * SIDE * SIDE);
    for (int at = 0; at < SIDE * SIDE; at += SIDE + 1) {
      tiles.set(at, 2);
      tiles.set(SIDE * SIDE + at, 5);
    }
    for (boolean positive : new boolean[] {true, false}) {
      tileProduct();
      Problems.require(
          "the tiles' product", tiles.factor(SIDE, SIDE * SIDE, SIDE) == positive ? 0 : 1, 0);
    }
  }

  @Benchmark
  @OperationsPerInvocation(80 * ROUNDS)
  public double peak() {
    return peak.applyAsDouble(ROUNDS);
  }

  @Benchmark
  @OperationsPerInvocation(5 * POINTS)
  public double[] laneProducts() {
    kernels.threeProducts(
        POINTS, columns[0], columns[1], columns[2], columns[3], columns[4], columns[5], columns[6]);
    return columns[6];
  }

  @Benchmark
  @OperationsPerInvocation(6 * 36 * VIEWS)
  public double[] schurProducts() {
    blockKernels.subtractProducts(links, 0, 0, 18, keys, VIEWS, offsets, blocks);
    return blocks;
  }

  @Benchmark
  @OperationsPerInvocation(4 * 36 * VIEWS)
  public double[] blockRowProduct() {
    blockKernels.multiplyBothWays(twos, VIEWS, offsets, 0, 6, twos, sums);
    return sums;
  }

  @Benchmark
  @OperationsPerInvocation(2 * 6 * 6 * BlockKernels.WIDE)
  public double[] coarseProduct() {
    blockKernels.addProduct(twos, 0, false, twos, 0, sums, 0);
    return sums;
  }

  /** One observation under a free lens: its Gram matrix, and its two links. */
  @Benchmark
  @OperationsPerInvocation(4 * (45 + 36))
  public double[] observationProducts() {
    blockKernels.addGram(twos, 0, 20, 9, sums, 0, 12);
    blockKernels.addCombinations(twos, 3, twos, 1, 21, sums, 108);
    blockKernels.addCombinations(twos, 3, twos, 7, 27, sums, 126);
    return sums;
  }

  @Benchmark
  @OperationsPerInvocation(2 * SIDE * SIDE * SIDE)
  public void tileProduct() {
    tiles.subtractProduct(SIDE, SIDE, SIDE, 0, 0, SIDE, SIDE * SIDE, SIDE);
  }
}
