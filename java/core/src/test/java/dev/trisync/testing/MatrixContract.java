package dev.trisync.testing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.Precision;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.TylerSums;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.check.Discrepancy;
import dev.trisync.internal.check.RandomProblem;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.stream.DoubleStream;
import org.ejml.simple.SimpleMatrix;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** The part of the {@link WorkspaceContract} that is plain linear algebra. */
public abstract class MatrixContract {
  static final int CAMERAS = 7;
  static final int SIDE = 3 * CAMERAS;

  final SplittableRandom random = new SplittableRandom(1);
  Backend backend;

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

  Workspace open(MemoryPlan plan) {
    assertThat(backend.bytesFor(plan)).isGreaterThanOrEqualTo(plan.regionBytes());
    return backend.open(plan, TestJobs.cpu().workers());
  }

  static double tolerance(Precision precision) {
    return precision == Precision.F32 ? 2e-5 : 1e-12;
  }

  /** Compares relative to the largest expected entry; NaN fails. */
  static void assertClose(double[] actual, double[] expected, double tolerance) {
    assertThat(Discrepancy.relativeError(actual, expected)).isBetween(0.0, tolerance);
  }

  static void assertClose(double[] actual, SimpleMatrix expected, double tolerance) {
    assertClose(actual, expected.getDDRM().data, tolerance);
  }

  SimpleMatrix fill(Workspace workspace, Matrix matrix) {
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
}
