package dev.trisync.internal.host;

import static dev.trisync.internal.geometry.Trifocal.SIZE;

import dev.trisync.TrisyncException;
import dev.trisync.internal.Failures;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.ScaleSums;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.Trifocal;
import java.util.function.IntUnaryOperator;

/** Every operation as its definition: loops over entries, in double precision. */
final class ReferenceWorkspace extends HostWorkspace {
  private final double[][] regions;

  ReferenceWorkspace(MemoryPlan plan) {
    super(plan, blocks -> new HostSweep(blocks, PlainSlabKernel::new, Workers.SERIAL));
    regions = new double[plan.regions().size()][];
    for (MemoryPlan.Region region : plan.regions()) {
      if (region.length() > Integer.MAX_VALUE - 8) {
        throw Failures.of(
            TrisyncException.Kind.OUT_OF_MEMORY,
            "the reference backend holds a dense tensor of at most 430 cameras; use `backend=CPU`");
      }
      regions[region.index()] = new double[(int) region.length()];
    }
  }

  @Override
  double get(Matrix matrix, int row, int column) {
    return regions[matrix.region().index()][(int) matrix.index(row, column)];
  }

  @Override
  void set(Matrix matrix, int row, int column, double value) {
    regions[matrix.region().index()][(int) matrix.index(row, column)] = value;
  }

  private double product(Matrix a, Matrix b, int row, int column) {
    double sum = 0;
    for (int inner = 0; inner < a.columns(); inner++) {
      sum += get(a, row, inner) * get(b, inner, column);
    }
    return sum;
  }

  @Override
  public void multiply(double alpha, Matrix a, Matrix b, Matrix c) {
    a.requireShape(c.rows(), b.rows());
    b.requireShape(a.columns(), c.columns());
    fill(c, (row, column) -> alpha * product(a, b, row, column));
  }

  @Override
  public void gram(Matrix a, Matrix c) {
    multiply(1, a, a.transposed(), c);
  }

  @Override
  public void columnSquares(Matrix a, Matrix squares) {
    Matrix transposed = a.transposed();
    fill(squares, (row, column) -> product(transposed, a, column, column));
  }

  @Override
  public void scatter(double missingScale, Matrix tensor) {
    BlockTensor blocks = plan.scattered().orElseThrow();
    int side = tensor.rows();
    double[] block = new double[SIZE];
    for (int a = 0; a < side; a++) {
      for (int b = 0; b < side; b++) {
        set(tensor, a, side * b + b, 0);
        for (int c = b + 1; c < side; c++) {
          int place = blocks.find(a / 3, b / 3, c / 3);
          double value = 0;
          if (place >= 0) {
            blocks.read(a / 3, place, block);
            value = block[9 * (a % 3) + 3 * (b % 3) + c % 3];
          } else if (missingScale != 0 && (a / 3 != b / 3 || a / 3 != c / 3)) {
            value = missingScale * get(tensor, a, side * b + c);
          }
          set(tensor, a, side * b + c, value);
          set(tensor, a, side * c + b, -value);
        }
      }
    }
  }

  @Override
  public ScaleSums rescaleAndImpute(Matrix planes, Matrix cameras, Matrix tensor) {
    BlockTensor blocks = plan.scattered().orElseThrow();
    int n = blocks.cameraCount();
    Matrix fibres = tensor.reshaped(9 * n * n, 3 * n);
    Matrix planesByFibre = planes.transposed();
    ScaleSums sums = ScaleSums.ZERO;
    double[] x = new double[SIZE];
    double[] low = new double[SIZE];
    for (int index = 0; index < n * n * n; index++) {
      int i = index / (n * n);
      int j = index / n % n;
      int k = index % n;
      IntUnaryOperator fibre = e -> 3 * n * (3 * i + e / 9) + 3 * j + e / 3 % 3;
      for (int e = 0; e < SIZE; e++) {
        x[e] = get(fibres, fibre.applyAsInt(e), 3 * k + e % 3);
        low[e] = product(planesByFibre, cameras, fibre.applyAsInt(e), 3 * k + e % 3);
      }
      boolean observed = (i == j && i == k) || blocks.find(i, j, k) >= 0;
      double square = Trifocal.dot(x, x);
      double factor = square > 0 ? Trifocal.dot(x, low) / square : 0;
      double misfit = 0;
      for (int e = 0; e < SIZE; e++) {
        set(fibres, fibre.applyAsInt(e), 3 * k + e % 3, observed ? factor * x[e] : low[e]);
        misfit += Math.pow(factor * x[e] - low[e], 2);
      }
      if (observed && square > 0) {
        double scale = Math.abs(factor) * Math.sqrt(square);
        sums = sums.plus(new ScaleSums(1, scale, scale * scale, Trifocal.dot(low, low), misfit));
      }
    }
    return sums;
  }

  @Override
  public void close() {}
}
