package dev.trisync.internal.lanes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.trisync.internal.geometry.Mat3;
import dev.trisync.internal.host.VectorKernels;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class LanesTest {
  /** Every kernel once, on an odd number of items. */
  private static double[] formula(LaneKernels kernels) {
    SplittableRandom random = new SplittableRandom(1);
    Lanes lanes = new Lanes(kernels, 13);
    int n = lanes.start(13);
    double[][] a =
        Stream.generate(() -> random.doubles(n).toArray()).limit(3).toArray(double[][]::new);
    double[][] b = lanes.cross(a, lanes.times(Mat3.of(random.doubles(9).toArray(), 0), a));
    double[] c =
        lanes.over(
            lanes.inverseRoot(lanes.affine(2, lanes.dot(b, b), 1)),
            lanes.minusProduct(a[0], lanes.times(a[0], a[1]), a[2]));
    double[] sums = random.doubles(3).toArray();
    lanes.addSum(c, b, sums, 0);

    return sums;
  }

  @Test
  void theVectorKernelsAreTheTwinsOfThePlainOnes() {
    assertThat(VectorKernels.get()).isNotNull();
    assumeTrue(
        !(VectorKernels.lanes() instanceof PlainLaneKernels), "needs vectors of four doubles");
    assertThat(formula(VectorKernels.lanes()))
        .containsExactly(formula(new PlainLaneKernels()), within(1e-11));
  }
}
