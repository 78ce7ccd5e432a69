package dev.trisync.testing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.Precision;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Sweep;
import dev.trisync.internal.backend.TylerSums;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.blocks.BlockTensors;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.check.SelfTest;
import dev.trisync.internal.geometry.Measurements;
import dev.trisync.internal.geometry.PairPose;
import dev.trisync.internal.geometry.Pose;
import dev.trisync.internal.geometry.ProjectiveCameras;
import dev.trisync.internal.geometry.Trifocal;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.ejml.simple.SimpleMatrix;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** What every backend must do, checked against definitions and not against another backend. */
public abstract class WorkspaceContract {
  private static final int CAMERAS = 7;
  private static final int SIDE = 3 * CAMERAS;

  private final SplittableRandom random = new SplittableRandom(1);
  private Backend backend;

  /** A fresh backend, which the suite closes. */
  protected abstract Backend openBackend();

  @BeforeEach
  void open() {
    backend = openBackend();
  }

  @AfterEach
  void close() {
    if (backend != null) {
      backend.close();
      backend.close();
    }
  }

  private Workspace open(MemoryPlan plan) {
    assertThat(backend.bytesFor(plan)).isGreaterThanOrEqualTo(plan.regionBytes());
    return backend.open(plan, TestJobs.cpu().workers());
  }

  private static double tolerance(Precision precision) {
    return precision == Precision.F32 ? 2e-5 : 1e-12;
  }

  /** Compares relative to the largest expected entry; NaN fails. */
  private static void assertClose(double[] actual, double[] expected, double tolerance) {
    assertThat(SelfTest.relativeError(actual, expected)).isBetween(0.0, tolerance);
  }

  private static void assertClose(double[] actual, SimpleMatrix expected, double tolerance) {
    assertClose(actual, expected.getDDRM().data, tolerance);
  }

  private SimpleMatrix fill(Workspace workspace, Matrix matrix) {
    double[] values = DoubleStream.generate(random::nextGaussian).limit(matrix.size()).toArray();
    workspace.upload(values, matrix);
    return new SimpleMatrix(matrix.rows(), matrix.columns(), true, values);
  }

  private static SimpleMatrix read(Workspace workspace, Matrix matrix) {
    return new SimpleMatrix(matrix.rows(), matrix.columns(), true, workspace.download(matrix));
  }

  private static Matrix bulk(MemoryPlan plan, int rows, int columns, boolean columnMajor) {
    return columnMajor ? plan.bulk(columns, rows).transposed() : plan.bulk(rows, columns);
  }

  @ParameterizedTest
  @EnumSource(Precision.class)
  void copiesBetweenLayoutsAndWidths(Precision precision) {
    MemoryPlan plan = new MemoryPlan(precision);
    Matrix from = plan.bulk(37, 9);
    Matrix to = plan.factorable(30, 5);
    Matrix back = plan.bulk(30, 5);
    try (Workspace workspace = open(plan)) {
      SimpleMatrix expected = fill(workspace, from).extractMatrix(3, 33, 2, 7);
      workspace.copy(from.rows(3, 33).columns(2, 7), to);
      workspace.copy(to, back);
      assertClose(workspace.download(to), expected, tolerance(precision));
      assertClose(workspace.download(back), expected, tolerance(precision));
      workspace.close();
    }
  }

  @ParameterizedTest
  @EnumSource(Precision.class)
  void drawsAnOddCountOfRepeatableGaussians(Precision precision) {
    MemoryPlan plan = new MemoryPlan(precision);
    Matrix whole = plan.bulk(5, 1001);
    Matrix draws = whole.rows(1, 4);
    try (Workspace workspace = open(plan)) {
      SimpleMatrix before = fill(workspace, whole);
      workspace.gaussian(7, draws);
      double[] first = workspace.download(draws);
      assertThat(Arrays.stream(first).average().orElseThrow()).isCloseTo(0, within(0.1));
      assertThat(Arrays.stream(first).map(x -> x * x).average().orElseThrow())
          .isCloseTo(1, within(0.1));
      assertClose(workspace.download(whole.rows(4, 5)), before.getRow(4), tolerance(precision));
      workspace.gaussian(8, draws);
      assertThat(workspace.download(draws)[3002]).isNotEqualTo(first[3002]);
      workspace.gaussian(7, draws);
      assertThat(workspace.download(draws)).isEqualTo(first);
    }
  }

  @Test
  void addsAndTakesInnerProducts() {
    MemoryPlan plan = new MemoryPlan(Precision.F32);
    Matrix x = plan.small(33, 4);
    Matrix y = plan.small(33, 4);
    try (Workspace workspace = open(plan)) {
      SimpleMatrix first = fill(workspace, x);
      SimpleMatrix second = fill(workspace, y);
      assertThat(workspace.dot(x, y))
          .isCloseTo(first.elementMult(second).elementSum(), within(1e-12));
      workspace.add(-0.3, x, y);
      assertClose(workspace.download(y), second.plus(-0.3, first), 1e-14);
    }
  }

  @ParameterizedTest
  @EnumSource(Precision.class)
  void multipliesViewsOfEveryLayout(Precision precision) {
    for (int[] shape : new int[][] {{5, 7, 3}, {1, 6, 4}, {4, 1, 6}, {6, 4, 1}, {3, 301, 2}}) {
      for (int layouts = 0; layouts < 8; layouts++) {
        MemoryPlan plan = new MemoryPlan(precision);
        Matrix a = bulk(plan, shape[0] + 2, shape[1] + 1, (layouts & 1) != 0);
        Matrix b = bulk(plan, shape[1], shape[2], (layouts & 2) != 0);
        Matrix c = bulk(plan, shape[0], shape[2], (layouts & 4) != 0);
        try (Workspace workspace = open(plan)) {
          SimpleMatrix left = fill(workspace, a).extractMatrix(2, a.rows(), 1, a.columns());
          SimpleMatrix expected = left.mult(fill(workspace, b)).scale(0.5);
          workspace.multiply(0.5, a.rows(2, a.rows()).columns(1, a.columns()), b, c);
          assertClose(workspace.download(c), expected, tolerance(precision));
        }
      }
    }
  }

  @ParameterizedTest
  @EnumSource(Precision.class)
  void formsGramMatricesAndColumnNorms(Precision precision) {
    for (boolean columnMajor : new boolean[] {false, true}) {
      MemoryPlan plan = new MemoryPlan(precision);
      plan.denseTensor(RandomProblem.of(CAMERAS, 1, 0, 0, precision, 1).blocks());
      Matrix a = bulk(plan, SIDE, 333, columnMajor);
      Matrix gram = bulk(plan, SIDE, SIDE, true);
      Matrix squares = plan.bulk(1, 333);
      try (Workspace workspace = open(plan)) {
        SimpleMatrix values = fill(workspace, a);
        workspace.gram(a, gram);
        workspace.columnSquares(a, squares);
        assertClose(
            workspace.download(gram), values.mult(values.transpose()), tolerance(precision));
        assertClose(
            workspace.download(squares),
            values.transpose().mult(values).diag(),
            tolerance(precision));
      }
    }
  }

  @ParameterizedTest
  @CsvSource({"23,5", "9,9", "12,1"})
  void factorsLeadingColumns(int rows, int columns) {
    MemoryPlan plan = new MemoryPlan(Precision.F32);
    Matrix a = plan.factorable(rows, 9).columns(0, columns);
    try (Workspace workspace = open(plan)) {
      SimpleMatrix values = fill(workspace, a);
      workspace.orthonormalize(a);
      SimpleMatrix q = read(workspace, a);
      assertClose(q.transpose().mult(q).getDDRM().data, SimpleMatrix.identity(columns), 1e-12);
      assertClose(q.mult(q.transpose()).mult(values).getDDRM().data, values, 1e-12);

      values = fill(workspace, a);
      double[] singular = workspace.leftSingularVectors(a);
      SimpleMatrix scaled = read(workspace, a).mult(SimpleMatrix.diag(singular));
      assertClose(singular, values.svd(true).getSingularValues(), 1e-12);
      assertClose(
          scaled.mult(scaled.transpose()).getDDRM().data, values.mult(values.transpose()), 1e-12);
    }
  }

  @ParameterizedTest
  @EnumSource(Precision.class)
  void weighsColumnsByTheirMahalanobisNorm(Precision precision) {
    MemoryPlan plan = new MemoryPlan(precision);
    Matrix coordinates = plan.bulk(3, 3);
    Matrix squares = plan.bulk(1, 3);
    Matrix inverses = plan.small(1, 3);
    try (Workspace workspace = open(plan)) {
      workspace.upload(new double[] {1, 1e-5, 2, 2, 0, 0, 3, 0, 1}, coordinates);
      workspace.upload(new double[] {15, 1e-10, 3}, squares);
      workspace.upload(new double[] {2, 3, 5}, inverses);
      TylerSums sums = workspace.tylerWeigh(coordinates, squares, inverses, 1e-8);
      double[] expected = {1 / 64.0, 0, 2 / 8.0, 2 / 64.0, 0, 0, 3 / 64.0, 0, 1 / 8.0};
      assertClose(workspace.download(coordinates), expected, tolerance(precision));
      assertClose(
          new double[] {sums.columns(), sums.trace()},
          new double[] {2, 15 / 64.0 + 3 / 8.0},
          tolerance(precision));
    }
  }

  /** Noisy blocks with outliers and gaps, among them pair blocks and a camera with none. */
  private BlockTensor awkwardBlocks(List<Pose> poses, Precision precision) {
    List<Pose> measured = poses.subList(0, poses.size() - 1);
    List<PairPose> pairs = List.of(new PairPose(0, 3, poses.get(3).relativeTo(poses.get(1)), 1));
    var triplets = RandomProblem.measure(measured, 0.7, 0.02, 0.2, random).triplets();
    return BlockTensors.of(
        new Measurements(poses.size(), triplets, pairs), precision, Workers.SERIAL);
  }

  private static int index(int i, int j, int k, int entry) {
    return ((3 * i + entry / 9) * SIDE + 3 * j + entry / 3 % 3) * SIDE + 3 * k + entry % 3;
  }

  private static double[] block(double[] tensor, int i, int j, int k) {
    return IntStream.range(0, 27).mapToDouble(entry -> tensor[index(i, j, k, entry)]).toArray();
  }

  @ParameterizedTest
  @CsvSource({"F32,0", "F64,0", "F32,0.5", "F64,0.5"})
  void scattersBlocksIntoSkewSlices(Precision precision, double missingScale) {
    BlockTensor blocks =
        awkwardBlocks(RandomProblem.of(CAMERAS, 0, 0, 0, precision, 1).poses(), precision);
    MemoryPlan plan = new MemoryPlan(precision);
    Matrix tensor = plan.denseTensor(blocks);
    try (Workspace workspace = open(plan)) {
      double[] before =
          missingScale == 0
              ? new double[SIDE * SIDE * SIDE]
              : fill(workspace, tensor).getDDRM().data;
      workspace.scatter(missingScale, tensor);
      double[] expected = new double[before.length];
      double[] block = new double[27];
      for (int at = 0; at < expected.length; at++) {
        int a = at / SIDE / SIDE;
        int b = Math.min(at / SIDE % SIDE, at % SIDE);
        int c = Math.max(at / SIDE % SIDE, at % SIDE);
        int sign = Integer.signum(at % SIDE - at / SIDE % SIDE);
        int place = blocks.find(a / 3, b / 3, c / 3);
        if (place >= 0) {
          blocks.read(a / 3, place, block);
          expected[at] = sign * block[a % 3 * 9 + b % 3 * 3 + c % 3];
        } else if (a / 3 != b / 3 || a / 3 != c / 3) {
          expected[at] = sign * missingScale * before[(a * SIDE + b) * SIDE + c];
        }
      }
      assertClose(workspace.download(tensor), expected, tolerance(precision));
    }
  }

  @ParameterizedTest
  @CsvSource({"F32,4", "F64,4", "F32,7", "F64,5"})
  void rescalesObservedBlocksAndImputesTheOthers(Precision precision, int rank) {
    BlockTensor blocks =
        awkwardBlocks(RandomProblem.of(CAMERAS, 0, 0, 0, precision, 1).poses(), precision);
    MemoryPlan plan = new MemoryPlan(precision);
    Matrix tensor = plan.denseTensor(blocks);
    Matrix planes = plan.bulk(rank, SIDE * SIDE);
    Matrix cameras = plan.bulk(rank, SIDE);
    try (Workspace workspace = open(plan)) {
      workspace.scatter(0, tensor);
      double[] unit = workspace.download(tensor);
      double[] low =
          fill(workspace, planes).transpose().mult(fill(workspace, cameras)).getDDRM().data;
      double[] expected = low.clone();
      double[] sums = new double[5];
      for (int at = 0; at < CAMERAS * CAMERAS * CAMERAS; at++) {
        int i = at / CAMERAS / CAMERAS;
        int j = at / CAMERAS % CAMERAS;
        int k = at % CAMERAS;
        double scale = Trifocal.dot(block(unit, i, j, k), block(low, i, j, k));
        double square = Trifocal.dot(block(low, i, j, k), block(low, i, j, k));
        boolean observed = blocks.find(i, j, k) >= 0;
        for (int entry = 0; entry < 27 && (observed || (i == j && j == k)); entry++) {
          expected[index(i, j, k, entry)] = scale * unit[index(i, j, k, entry)];
        }
        double[] terms = {1, Math.abs(scale), scale * scale, square, square - scale * scale};
        Arrays.setAll(sums, term -> sums[term] + (observed ? terms[term] : 0));
      }
      for (int repeat = 0; repeat < 2; repeat++) {
        assertClose(
            SelfTest.numbers(workspace.rescaleAndImpute(planes, cameras, tensor)),
            sums,
            tolerance(precision));
        assertClose(workspace.download(tensor), expected, 10 * tolerance(precision));
      }
    }
  }

  /** The function whose gradient a sweep gives, with its blocks from equation 1. */
  private static double gain(Sweep sweep, BlockTensor blocks, double[] cameras, int camera) {
    double sum = 0;
    double[] measured = new double[27];
    for (int i = 0; i < blocks.cameraCount(); i++) {
      for (int place = 0; place < blocks.slabSize(i); place++) {
        int j = blocks.second(i, place);
        int k = blocks.third(i, place);
        if (camera == i || camera == j || camera == k) {
          blocks.read(i, place, measured);
          double[] low =
              Trifocal.block(
                  ProjectiveCameras.at(cameras, i),
                  ProjectiveCameras.at(cameras, j),
                  ProjectiveCameras.at(cameras, k));
          double scale = Trifocal.dot(measured, low);
          double sine2 = 1 - scale * scale / Trifocal.dot(low, low);
          sum += sweep.unitScales() ? scale : -0.5 * sine2 / (1 + sweep.sharpness() * sine2);
        }
      }
    }
    return sum;
  }

  @ParameterizedTest
  @CsvSource({
    "F32,7,0,false",
    "F64,7,0,true",
    "F32,7,0,true",
    "F64,7,50,false",
    "F32,41,50,false",
    "F64,41,0,false"
  })
  void sweepGivesTheGradientAndAnUphillDirection(
      Precision precision, int count, double sharpness, boolean unitScales) {
    RandomProblem problem = RandomProblem.of(count, 0, 0, 0, precision, 1);
    BlockTensor blocks = awkwardBlocks(problem.poses(), precision);
    double[] start =
        Arrays.stream(problem.cameras()).map(x -> x + 0.02 * random.nextGaussian()).toArray();
    Sweep sweep = new Sweep(sharpness, unitScales);
    MemoryPlan plan = new MemoryPlan(precision);
    plan.stream(blocks);
    Matrix cameras = plan.small(3 * count, 4);
    Matrix gradient = plan.small(3 * count, 4);
    Matrix direction = plan.small(3 * count, 4);
    try (Workspace workspace = open(plan)) {
      workspace.upload(start, cameras);
      Sweep.Sums sums = workspace.sweep(sweep, cameras, gradient, direction);
      double[] actual = workspace.download(gradient);
      int[] probes =
          IntStream.range(0, start.length)
              .filter(at -> at < 24 || at >= start.length - 24)
              .toArray();
      double[] expected =
          Arrays.stream(probes)
              .mapToDouble(
                  at -> {
                    double[] up = start.clone();
                    double[] down = start.clone();
                    up[at] += 1e-6;
                    down[at] -= 1e-6;
                    return (gain(sweep, blocks, up, at / 12) - gain(sweep, blocks, down, at / 12))
                        / 2e-6;
                  })
              .toArray();
      assertClose(
          Arrays.stream(probes).mapToDouble(at -> actual[at]).toArray(),
          expected,
          precision == Precision.F32 ? 1e-3 : 1e-6);
      assertThat(sums.scales().blocks()).isEqualTo((double) blocks.blockCount());
      assertThat(Arrays.stream(sums.histogram()).sum()).isEqualTo(blocks.blockCount());
      assertThat(workspace.download(direction.rows(3 * count - 3, 3 * count)))
          .containsOnly(new double[] {0}, within(0.0));
      assertThat(workspace.dot(gradient, direction) > 0).isEqualTo(!unitScales);

      workspace.sweep(sweep, cameras, gradient, direction);
      assertThat(workspace.download(gradient)).isEqualTo(actual);
    }
  }

  @Test
  void passesTheSelfTest() {
    assertThat(SelfTest.run(backend)).hasSizeGreaterThan(20).allMatch(SelfTest.Result::passed);
  }
}
