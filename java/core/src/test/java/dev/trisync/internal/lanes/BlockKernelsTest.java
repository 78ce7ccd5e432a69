package dev.trisync.internal.lanes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.trisync.internal.host.VectorKernels;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.ejml.simple.SimpleMatrix;
import org.junit.jupiter.api.Test;

class BlockKernelsTest {
  private static final double[] NUMBERS = new SplittableRandom(1).doubles(300, -1, 1).toArray();

  private static SimpleMatrix matrix(double[] numbers, int at, int rows, int columns) {
    return new SimpleMatrix(
        rows, columns, true, Arrays.copyOfRange(numbers, at, at + rows * columns));
  }

  /** The results of all the kernels, at odd offsets. */
  private static double[][] results(BlockKernels kernels) {
    double[][] out = new double[6][120];
    kernels.addGram(NUMBERS, 1, 21, 9, out[0], 3, 12);
    IntStream.range(0, 9).forEach(row -> Arrays.fill(out[0], 4 + 13 * row, 15 + 12 * row, 0));
    kernels.addCombinations(NUMBERS, 4, NUMBERS, 11, 31, out[1], 1);
    kernels.subtractProducts(NUMBERS, 1, 20, 24, new int[] {1, 0}, 2, new int[] {3, 39}, out[2]);
    kernels.multiplyBothWays(NUMBERS, 2, new int[] {99, 6, 0}, 1, 12, NUMBERS, out[3]);
    kernels.addProduct(NUMBERS, 1, false, NUMBERS, 51, out[4], 1);
    kernels.addProduct(NUMBERS, 1, true, NUMBERS, 51, out[5], 1);
    return out;
  }

  private static void assertHolds(double[] numbers, int at, SimpleMatrix expected) {
    assertThat(Arrays.copyOfRange(numbers, at, at + expected.getNumElements()))
        .containsExactly(expected.getDDRM().data, within(1e-14));
  }

  @Test
  void eachIsTheProductThatItNames() {
    double[][] out = results(new PlainBlockKernels());
    assertHolds(
        out[0],
        3 + 12 * 8,
        matrix(NUMBERS, 1, 1, 9).scale(NUMBERS[9]).plus(NUMBERS[29], matrix(NUMBERS, 21, 1, 9)));
    assertHolds(
        out[1],
        1,
        matrix(NUMBERS, 0, 2, 4)
            .transpose()
            .mult(matrix(NUMBERS, 11, 1, 6).concatRows(matrix(NUMBERS, 31, 1, 6))));
    assertHolds(
        out[2], 3, matrix(NUMBERS, 1, 3, 6).transpose().mult(matrix(NUMBERS, 44, 3, 6)).negative());
    assertHolds(out[3], 6, matrix(NUMBERS, 0, 6, 6).transpose().mult(matrix(NUMBERS, 12, 6, 1)));
    assertHolds(
        out[3],
        12,
        matrix(NUMBERS, 0, 6, 6)
            .mult(matrix(NUMBERS, 6, 6, 1))
            .plus(matrix(NUMBERS, 36, 6, 6).mult(matrix(NUMBERS, 0, 6, 1))));
    assertHolds(out[4], 1, matrix(NUMBERS, 1, 6, 6).mult(matrix(NUMBERS, 51, 6, 8)));
    assertHolds(out[5], 1, matrix(NUMBERS, 1, 6, 8).transpose().mult(matrix(NUMBERS, 51, 6, 8)));
  }

  @Test
  void theVectorKernelsGiveTheSameBits() {
    assertThat(VectorKernels.get()).isNotNull();
    assumeTrue(
        !(VectorKernels.blocks() instanceof PlainBlockKernels), "needs vectors of four doubles");
    assertThat(results(VectorKernels.blocks())).isDeepEqualTo(results(new PlainBlockKernels()));
  }
}
