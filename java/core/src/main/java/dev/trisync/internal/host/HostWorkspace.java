package dev.trisync.internal.host;

import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.Sweep;
import dev.trisync.internal.backend.TylerSums;
import dev.trisync.internal.backend.Workspace;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.Svd;
import java.util.Arrays;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.function.Function;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.factory.DecompositionFactory_DDRM;
import org.jspecify.annotations.Nullable;

/** The operations that are too small to tune, in terms of single entries. */
abstract class HostWorkspace implements Workspace {
  final MemoryPlan plan;
  private final @Nullable HostSweep sweep;

  HostWorkspace(MemoryPlan plan, Function<BlockTensor, HostSweep> sweeper) {
    this.plan = plan;
    sweep = plan.streamed().map(sweeper).orElse(null);
  }

  abstract double get(Matrix matrix, int row, int column);

  abstract void set(Matrix matrix, int row, int column, double value);

  interface Entries {
    double at(int row, int column);
  }

  final void fill(Matrix matrix, Entries entries) {
    for (int row = 0; row < matrix.rows(); row++) {
      for (int column = 0; column < matrix.columns(); column++) {
        set(matrix, row, column, entries.at(row, column));
      }
    }
  }

  @Override
  public final void upload(double[] values, Matrix to) {
    fill(to, (row, column) -> values[row * to.columns() + column]);
  }

  @Override
  public final double[] download(Matrix from) {
    double[] values = new double[Math.toIntExact(from.size())];
    Arrays.setAll(values, at -> get(from, at / from.columns(), at % from.columns()));
    return values;
  }

  @Override
  public final void copy(Matrix from, Matrix to) {
    to.requireShape(from.rows(), from.columns());
    fill(to, (row, column) -> get(from, row, column));
  }

  @Override
  public final void gaussian(long seed, Matrix to) {
    SplittableRandom random = new SplittableRandom(seed);
    fill(to, (row, column) -> random.nextGaussian());
  }

  @Override
  public final void add(double alpha, Matrix x, Matrix y) {
    y.requireShape(x.rows(), x.columns());
    fill(y, (row, column) -> get(y, row, column) + alpha * get(x, row, column));
  }

  @Override
  public final double dot(Matrix x, Matrix y) {
    y.requireShape(x.rows(), x.columns());
    double sum = 0;
    for (int row = 0; row < x.rows(); row++) {
      for (int column = 0; column < x.columns(); column++) {
        sum += get(x, row, column) * get(y, row, column);
      }
    }
    return sum;
  }

  @Override
  public final TylerSums tylerWeigh(
      Matrix coordinates, Matrix squares, Matrix inverses, double negligible) {
    double[] inverse = download(inverses);
    int rank = inverse.length - 1;
    double columns = 0;
    double trace = 0;
    for (int column = 0; column < coordinates.columns(); column++) {
      double square = get(squares, 0, column);
      double outside = square;
      double divisor = 0;
      for (int row = 0; row < rank; row++) {
        double z = get(coordinates, row, column);
        divisor += z * z * inverse[row];
        outside -= z * z;
      }
      divisor += Math.max(0, outside) * inverse[rank];
      double weight = square > negligible ? 1 / divisor : 0;
      for (int row = 0; row < coordinates.rows(); row++) {
        set(coordinates, row, column, weight * get(coordinates, row, column));
      }
      columns += square > negligible ? 1 : 0;
      trace += weight * square;
    }
    return new TylerSums(columns, trace);
  }

  @Override
  public final Sweep.Sums sweep(Sweep rule, Matrix cameras, Matrix gradient, Matrix direction) {
    HostSweep.Result result = Objects.requireNonNull(sweep).run(rule, download(cameras));
    upload(result.gradient(), gradient);
    upload(result.direction(), direction);
    return result.sums();
  }

  @Override
  public void orthonormalize(Matrix a) {
    var qr = DecompositionFactory_DDRM.qr();
    qr.decompose(DMatrixRMaj.wrap(a.rows(), a.columns(), download(a)));
    upload(qr.getQ(null, true).data, a);
  }

  @Override
  public double[] leftSingularVectors(Matrix a) {
    Svd svd = Svd.of(DMatrixRMaj.wrap(a.rows(), a.columns(), download(a)));
    fill(a, svd.u()::get);
    return svd.values();
  }
}
