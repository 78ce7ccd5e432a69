package dev.trisync.internal.subspace;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.trisync.Precision;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.testing.TestJobs;
import java.util.Arrays;
import java.util.Random;
import java.util.stream.DoubleStream;
import org.ejml.simple.SimpleMatrix;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SubspaceTest {
  private static final int HEIGHT = 20;
  private static final int RANK = 3;

  private final Random random = new Random(1);
  private final SimpleMatrix planted = gaussian(HEIGHT, RANK).svd(true).getU();

  private SimpleMatrix gaussian(int rows, int columns) {
    return new SimpleMatrix(
        rows,
        columns,
        true,
        DoubleStream.generate(random::nextGaussian).limit((long) rows * columns).toArray());
  }

  /** The largest sine between the planted subspace and another. */
  private double miss(SimpleMatrix basis) {
    return basis.minus(planted.mult(planted.transpose()).mult(basis)).svd().getSingleValue(0);
  }

  private record Estimate(SimpleMatrix basis, double[] values) {}

  private static Estimate tyler(SimpleMatrix data, int rank, double alpha) {
    MemoryPlan plan = new MemoryPlan(Precision.F64);
    Matrix matrix = plan.bulk(HEIGHT, data.getNumCols());
    TylerEstimator estimator =
        new TylerEstimator(plan, matrix, rank, alpha, 0.5, plan.bulk(HEIGHT, data.getNumCols()), 1);
    return TestJobs.cpu()
        .compute(
            plan,
            "",
            workspace -> {
              workspace.upload(data.getDDRM().data, matrix);
              double[] basis = workspace.download(estimator.fit(workspace, 80));
              return new Estimate(
                  new SimpleMatrix(HEIGHT, rank, true, basis), estimator.eigenvalues());
            });
  }

  @ParameterizedTest
  @CsvSource({"0,1e-6", "0.0001,0.02"})
  void steRecoversAPlantedSubspaceWhereTheSvdDoesNot(double alpha, double tolerance) {
    SimpleMatrix outliers = gaussian(HEIGHT, HEIGHT).mult(gaussian(HEIGHT, 300));
    SimpleMatrix data =
        planted.mult(gaussian(RANK, 200)).concatColumns(outliers, new SimpleMatrix(HEIGHT, 100));
    assertThat(miss(data.svd(true).getU().cols(0, RANK))).isBetween(0.5, 1.0);
    assertThat(miss(tyler(data, RANK, alpha).basis())).isBetween(0.0, tolerance);
  }

  /** With 12 columns, fewer than rows, only the regularized estimator exists. */
  @ParameterizedTest
  @CsvSource({"0,200", "0.2,200", "2,12"})
  void tylersEstimatorSolvesItsFixedPointEquation(double alpha, int columns) {
    SimpleMatrix data =
        gaussian(HEIGHT, HEIGHT)
            .plus(SimpleMatrix.identity(HEIGHT).scale(8))
            .mult(gaussian(HEIGHT, columns));
    Estimate estimate = tyler(data, HEIGHT, alpha);
    SimpleMatrix scatter =
        estimate
            .basis()
            .mult(SimpleMatrix.diag(estimate.values()))
            .mult(estimate.basis().transpose());
    SimpleMatrix image = SimpleMatrix.identity(HEIGHT).scale(alpha);
    for (int column = 0; column < columns; column++) {
      SimpleMatrix x = data.getColumn(column);
      image =
          image.plus((double) HEIGHT / columns / x.dot(scatter.solve(x)), x.mult(x.transpose()));
    }
    assertThat(image.divide(1 + alpha).minus(scatter).normF() / scatter.normF())
        .isBetween(0.0, 1e-4);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theSvdFindsTheLeadingVectors(boolean fully) {
    SimpleMatrix data = planted.mult(gaussian(RANK, 500)).plus(1e-3, gaussian(HEIGHT, 500));
    MemoryPlan plan = new MemoryPlan(Precision.F64);
    Matrix matrix = plan.bulk(HEIGHT, 500);
    RandomizedSvd svd = new RandomizedSvd(plan, matrix, HEIGHT, plan.bulk(HEIGHT, 500), 1);
    Estimate estimate =
        TestJobs.cpu()
            .compute(
                plan,
                "",
                workspace -> {
                  workspace.upload(data.getDDRM().data, matrix);
                  double[] values =
                      fully ? svd.decomposeFully(workspace) : svd.decompose(workspace, RANK);
                  return new Estimate(
                      new SimpleMatrix(HEIGHT, RANK, true, workspace.download(svd.vectors(RANK))),
                      values);
                });
    assertThat(miss(estimate.basis())).isBetween(0.0, 1e-3);
    assertThat(Arrays.copyOf(estimate.values(), RANK))
        .containsExactly(Arrays.copyOf(data.svd(true).getSingularValues(), RANK), within(1e-8));
  }
}
