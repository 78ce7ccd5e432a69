package dev.trisync.internal.geometry;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.internal.check.RandomProblem;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.ejml.simple.SimpleMatrix;

/** The paper's statements, on tensors from equation 1 by plain 4x4 determinants. */
class PaperTheoremsTest {
  private static final double ROUNDING = 1e-9;

  private static List<double[]> uncalibrated(int count, long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    return Stream.generate(() -> random.doubles(12, -1, 1).toArray()).limit(count).toList();
  }

  private static List<double[]> calibrated(int count, boolean collinear, long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    Vec3 origin = RandomProblem.gaussian(random, 1);
    Vec3 along = RandomProblem.gaussian(random, 1);
    return Stream.generate(
            () ->
                new Pose(
                        Rotations.exp(RandomProblem.gaussian(random, 1)),
                        collinear
                            ? origin.plus(along.times(random.nextGaussian()))
                            : RandomProblem.gaussian(random, 1))
                    .matrix())
        .limit(count)
        .toList();
  }

  private static SimpleMatrix matrix(double[] camera) {
    return new SimpleMatrix(3, 4, true, camera);
  }

  private static double[] equationOne(double[] first, double[] second, double[] third) {
    return IntStream.range(0, 27)
        .mapToDouble(
            entry -> {
              int w = entry / 9;
              SimpleMatrix rows =
                  matrix(first)
                      .getRow(w == 0 ? 1 : 0)
                      .concatRows(
                          matrix(first).getRow(w == 2 ? 1 : 2),
                          matrix(second).getRow(entry / 3 % 3),
                          matrix(third).getRow(entry % 3));
              return (w == 1 ? -1 : 1) * rows.determinant();
            })
        .toArray();
  }

  private interface Scales {
    double of(int i, int j, int k);
  }

  private static SimpleMatrix flattening(List<double[]> cameras, int mode, Scales scales) {
    int n = cameras.size();
    SimpleMatrix flat = new SimpleMatrix(3 * n, 9 * n * n);
    for (int index = 0; index < n * n * n; index++) {
      int i = index / n / n;
      int j = index / n % n;
      int k = index % n;
      double[] block = equationOne(cameras.get(i), cameras.get(j), cameras.get(k));
      for (int entry = 0; entry < 27; entry++) {
        int[] at = {3 * i + entry / 9, 3 * j + entry / 3 % 3, 3 * k + entry % 3};
        flat.set(
            at[mode],
            3 * n * at[(mode + 1) % 3] + at[(mode + 2) % 3],
            scales.of(i, j, k) * block[entry]);
      }
    }
    return flat;
  }

  private static double[] spectrum(List<double[]> cameras, int mode, Scales scales) {
    return flattening(cameras, mode, scales).svd(true).getSingularValues();
  }

  private static List<Long> ranks(List<double[]> cameras, Scales scales) {
    return IntStream.range(0, 3)
        .mapToObj(mode -> spectrum(cameras, mode, scales))
        .map(values -> Arrays.stream(values).filter(value -> value > ROUNDING * values[0]).count())
        .toList();
  }

  private static void assertParallel(double[] actual, double[] expected) {
    SimpleMatrix a = new SimpleMatrix(actual);
    SimpleMatrix b = new SimpleMatrix(expected);
    assertThat(Math.abs(a.dot(b)) / a.normF() / b.normF()).isCloseTo(1, within(ROUNDING));
  }

  @Property(tries = 30, seed = "1")
  void propositionOneBlocksIiiAreZero(@ForAll long seed) {
    double[] camera = uncalibrated(1, seed).get(0);
    assertThat(equationOne(camera, camera, camera))
        .containsExactly(new double[27], within(ROUNDING));
  }

  @Property(tries = 30, seed = "1")
  void propositionOneBlocksJiiHoldTheFundamentalMatrix(@ForAll long seed) {
    List<double[]> cameras = uncalibrated(3, seed);
    double[] block = equationOne(cameras.get(1), cameras.get(0), cameras.get(0));
    double[] fundamental =
        IntStream.range(0, 9)
            .mapToDouble(at -> block[9 * (at / 3) + 3 * ((at + 1) % 3) + (at + 2) % 3])
            .toArray();
    SimpleMatrix epipole = matrix(cameras.get(1)).mult(matrix(cameras.get(0)).svd().nullSpace());
    SimpleMatrix cross =
        new SimpleMatrix(3, 3, true, Mat3.cross(Vec3.of(epipole.getDDRM().data, 0)).toArray());
    assertParallel(
        fundamental,
        cross
            .mult(matrix(cameras.get(1)))
            .mult(matrix(cameras.get(0)).pseudoInverse())
            .getDDRM()
            .data);
  }

  @Property(tries = 30, seed = "1")
  void propositionOneBlocksIijAndIjiHoldTheEpipole(@ForAll long seed) {
    List<double[]> cameras = uncalibrated(2, seed);
    double[] epipole =
        matrix(cameras.get(1)).mult(matrix(cameras.get(0)).svd().nullSpace()).getDDRM().data;
    assertParallel(
        equationOne(cameras.get(0), cameras.get(0), cameras.get(1)),
        IntStream.range(0, 27)
            .mapToDouble(at -> at / 9 == at / 3 % 3 ? epipole[at % 3] : 0)
            .toArray());
    assertParallel(
        equationOne(cameras.get(0), cameras.get(1), cameras.get(0)),
        IntStream.range(0, 27)
            .mapToDouble(at -> at / 9 == at % 3 ? epipole[at / 3 % 3] : 0)
            .toArray());
  }

  @Property(tries = 10, seed = "1")
  void propositionOneHorizontalSlicesAreSkew(@ForAll long seed) {
    SimpleMatrix flat = flattening(uncalibrated(4, seed), 0, (i, j, k) -> 1);
    for (int row = 0; row < 12; row++) {
      SimpleMatrix slice = new SimpleMatrix(12, 12, true, flat.getRow(row).getDDRM().data);
      assertThat(slice.plus(slice.transpose()).normF() / slice.normF()).isBetween(0.0, ROUNDING);
    }
  }

  @Property(tries = 20, seed = "1")
  void propositionOneThreeSingularValuesAreEqualIfCalibrated(
      @ForAll long seed, @ForAll @IntRange(min = 3, max = 6) int count) {
    assertThat(largestTie(spectrum(calibrated(count, false, seed), 0, (i, j, k) -> 1)))
        .isGreaterThanOrEqualTo(3);
    assertThat(largestTie(spectrum(uncalibrated(count, seed), 0, (i, j, k) -> 1))).isEqualTo(1);
  }

  private static long largestTie(double[] values) {
    return IntStream.range(0, 6)
        .mapToLong(
            at ->
                Arrays.stream(values)
                    .filter(value -> Math.abs(value - values[at]) < ROUNDING * values[0])
                    .count())
        .max()
        .orElseThrow();
  }

  @Property(tries = 30, seed = "1")
  void theoremOneFactorsEveryBlock(@ForAll long seed) {
    List<double[]> cameras = uncalibrated(3, seed);
    SimpleMatrix product =
        new SimpleMatrix(3, 6, true, Trifocal.lineProjection(cameras.get(0)))
            .mult(new SimpleMatrix(6, 16, true, Trifocal.core()))
            .mult(matrix(cameras.get(1)).kron(matrix(cameras.get(2))).transpose());
    double[] expected = equationOne(cameras.get(0), cameras.get(1), cameras.get(2));
    assertThat(product.getDDRM().data).containsExactly(expected, within(ROUNDING));
    assertThat(Trifocal.block(cameras.get(0), cameras.get(1), cameras.get(2)))
        .containsExactly(expected, within(ROUNDING));
  }

  @Property(tries = 10, seed = "1")
  void theoremOneGivesTheRanks(@ForAll long seed, @ForAll @IntRange(min = 3, max = 6) int count) {
    assertThat(ranks(uncalibrated(count, seed), (i, j, k) -> 1)).containsExactly(6L, 4L, 4L);
    assertThat(ranks(calibrated(count, true, seed), (i, j, k) -> 1)).containsExactly(5L, 4L, 4L);
  }

  @Property(tries = 10, seed = "1")
  void propositionTwoRetrievesTheCamerasInOneShot(
      @ForAll long seed, @ForAll @IntRange(min = 1, max = 2) int mode) {
    List<double[]> cameras = uncalibrated(5, seed);
    SimpleMatrix truth = new SimpleMatrix(15, 4, true, ProjectiveCameras.stack(cameras));
    SimpleMatrix leading = flattening(cameras, mode, (i, j, k) -> 1).svd(true).getU().cols(0, 4);
    assertThat(leading.mult(leading.solve(truth)).minus(truth).normF()).isBetween(0.0, ROUNDING);
  }

  @Property(tries = 10, seed = "1")
  void theoremTwoOnlyScalesOfRankOneKeepTheRanks(
      @ForAll long seed, @ForAll @IntRange(min = 1, max = 62) int odd) {
    List<double[]> cameras = uncalibrated(4, seed);
    double[] factors = new SplittableRandom(seed).doubles(12, 0.5, 2).toArray();
    Scales rankOne = (i, j, k) -> factors[i] * factors[4 + j] * factors[8 + k];
    assertThat(ranks(cameras, rankOne)).containsExactly(6L, 4L, 4L);
    boolean zeroBlock = odd % 21 == 0;
    assertThat(
            ranks(cameras, (i, j, k) -> rankOne.of(i, j, k) * (16 * i + 4 * j + k == odd ? 1.5 : 1))
                .equals(List.of(6L, 4L, 4L)))
        .isEqualTo(zeroBlock);
  }

  /**
   * The converse in full: the scalings that keep mode 2's span and the others' form that family.
   */
  @Property(tries = 5, seed = "1")
  void theoremTwoLeavesNoOtherFreedom(@ForAll long seed) {
    List<double[]> cameras = uncalibrated(4, seed);
    int[] blocks = IntStream.range(0, 64).filter(index -> index % 21 != 0).toArray();
    SimpleMatrix constraints = new SimpleMatrix(0, blocks.length);
    for (int mode = 0; mode < 3; mode++) {
      var svd = flattening(cameras, mode, (i, j, k) -> 1).svd(true);
      int rank = mode == 0 ? 6 : 4;
      SimpleMatrix outside = svd.getU().cols(rank, 12).transpose();
      SimpleMatrix rows = svd.getV().cols(0, rank);
      SimpleMatrix part = new SimpleMatrix((12 - rank) * 144, blocks.length);
      for (int column = 0; column < blocks.length; column++) {
        int only = blocks[column];
        SimpleMatrix change =
            outside.mult(
                flattening(cameras, mode, (i, j, k) -> 16 * i + 4 * j + k == only ? 1 : 0));
        part.setColumn(
            column, 0, change.minus(change.mult(rows).mult(rows.transpose())).getDDRM().data);
      }
      constraints = constraints.concatRows(part);
    }
    double[] values = constraints.svd(true).getSingularValues();
    assertThat(Arrays.stream(values).filter(value -> value < ROUNDING * values[0]).count())
        .isEqualTo(3 * 4 - 2);
  }

  @Property(tries = 50, seed = "1")
  void aBlockGivesBackItsCameras(@ForAll long seed, @ForAll boolean collinear) {
    List<double[]> cameras = calibrated(3, collinear, seed);
    double[] block = equationOne(cameras.get(0), cameras.get(1), cameras.get(2));
    TrifocalPoses.Calibrated poses = TrifocalPoses.calibrated(block);
    assertThat(poses.third().matrix())
        .containsExactly(
            Pose.nearest(cameras.get(2)).relativeTo(Pose.nearest(cameras.get(0))).matrix(),
            within(1e-6));
    assertThat(poses.misfit()).isBetween(0.0, 1e-6);

    cameras = uncalibrated(3, seed);
    block = equationOne(cameras.get(0), cameras.get(1), cameras.get(2));
    List<double[]> projective = TrifocalPoses.projective(block);
    assertParallel(equationOne(projective.get(0), projective.get(1), projective.get(2)), block);
  }
}
