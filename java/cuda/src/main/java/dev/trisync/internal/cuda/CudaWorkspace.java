package dev.trisync.internal.cuda;

import dev.trisync.Precision;
import dev.trisync.internal.backend.Gemm;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.ScaleSums;
import dev.trisync.internal.backend.Sweep;
import dev.trisync.internal.backend.TylerSums;
import dev.trisync.internal.backend.Workspace;
import java.nio.ByteBuffer;
import java.util.Arrays;

/** One job's memory and stream. An operation waits for the device only if it returns numbers. */
final class CudaWorkspace implements Workspace {
  private final Session session;
  private final JobStream stream;
  private final WorkspaceMemory memory;
  private final Regions regions;

  CudaWorkspace(Session session, WorkspaceMemory memory) {
    this.session = session;
    this.memory = memory;
    stream = session.stream;
    regions = memory.regions();
  }

  /** Where the entry with a row-major index lies, counted from the view's first. */
  private static int position(Matrix matrix, int index) {
    return (int)
        (matrix.index(index / matrix.columns(), index % matrix.columns()) - matrix.offset());
  }

  @Override
  public void upload(double[] values, Matrix to) {
    Numbers numbers = Numbers.allocate(regions.precision(to), to.span());
    for (int index = 0; index < to.size(); index++) {
      numbers.set(position(to, index), values[index]);
    }
    session.run(() -> stream.upload(numbers.bytes(), regions.whole(to)));
  }

  @Override
  public double[] download(Matrix from) {
    Precision precision = regions.precision(from);
    int bytes = Math.toIntExact(from.size() * Numbers.width(precision));
    Numbers numbers =
        new Numbers(precision, session.call(() -> stream.download(regions.whole(from), bytes)));
    double[] values = new double[(int) from.size()];
    Arrays.setAll(values, index -> numbers.get(position(from, index)));
    return values;
  }

  @Override
  public void copy(Matrix from, Matrix to) {
    to.requireShape(from.rows(), from.columns());
    if (to.rowStride() == 1) {
      session.run(() -> copyDownColumns(from, to));
    } else {
      session.run(() -> copyDownColumns(from.transposed(), to.transposed()));
    }
  }

  private void copyDownColumns(Matrix from, Matrix to) {
    stream.launch(
        regions.precision(from) == Precision.F32 ? Kernel.COPY_F32 : Kernel.COPY_F64,
        regions.precision(to),
        Kernel.blocksFor(to.size()),
        1,
        regions.at(from),
        regions.at(to),
        to.rows(),
        to.columns(),
        from.rowStride(),
        from.columnStride(),
        to.rowStride(),
        to.columnStride());
  }

  @Override
  public void gaussian(long seed, Matrix to) {
    session.run(() -> memory.gaussians().fill(stream, seed, to));
  }

  @Override
  public void add(double alpha, Matrix x, Matrix y) {
    int length = length(x, y);
    session.run(
        () ->
            stream.launchOver(
                Kernel.ADD_SCALED, length, regions.whole(x), regions.whole(y), alpha, length));
  }

  @Override
  public double dot(Matrix x, Matrix y) {
    int length = length(x, y);
    return session.call(
        () -> {
          stream.launchOver(
              Kernel.INNER_PRODUCTS,
              length,
              regions.whole(x),
              regions.whole(y),
              regions.whole(y),
              memory.twoSums().partials,
              length);
          return memory.twoSums().finish(stream, Kernel.blocksFor(length)).getDouble();
        });
  }

  private static int length(Matrix x, Matrix y) {
    y.requireShape(x.rows(), x.columns());
    return Math.toIntExact(x.size());
  }

  @Override
  public void multiply(double alpha, Matrix a, Matrix b, Matrix c) {
    session.run(() -> new Blas(stream.libraries.blas(), regions).multiply(Gemm.of(alpha, a, b, c)));
  }

  /** A GEMM, as the result is small and the sum long, and both triangles are wanted. */
  @Override
  public void gram(Matrix a, Matrix c) {
    multiply(1, a, a.transposed(), c);
  }

  @Override
  public void orthonormalize(Matrix a) {
    session.run(() -> memory.factorizer().orthonormalize(stream, a));
  }

  @Override
  public double[] leftSingularVectors(Matrix a) {
    return session.call(() -> memory.factorizer().leftSingularVectors(stream, a));
  }

  @Override
  public void columnSquares(Matrix a, Matrix squares) {
    squares.requireShape(1, a.columns());
    long threads = (long) a.columns() * (a.columnStride() == 1 ? 1 : Kernel.WARP);
    session.run(
        () ->
            stream.launch(
                Kernel.COLUMN_SQUARES,
                regions.precision(a),
                Kernel.blocksFor(threads),
                1,
                regions.at(a),
                regions.whole(squares),
                a.rows(),
                a.columns(),
                a.rowStride(),
                a.columnStride()));
  }

  @Override
  public TylerSums tylerWeigh(
      Matrix coordinates, Matrix squares, Matrix inverses, double negligible) {
    squares.requireShape(1, coordinates.columns());
    ByteBuffer sums = session.call(() -> weigh(coordinates, squares, inverses, negligible));
    return new TylerSums(sums.getDouble(), sums.getDouble());
  }

  private ByteBuffer weigh(Matrix coordinates, Matrix squares, Matrix inverses, double negligible) {
    int grid = Kernel.blocksFor(coordinates.columns());
    stream.launch(
        Kernel.TYLER_WEIGH,
        regions.precision(coordinates),
        grid,
        1,
        regions.byRows(coordinates),
        regions.whole(squares),
        regions.whole(inverses),
        memory.twoSums().partials,
        negligible,
        coordinates.rows(),
        coordinates.columns(),
        coordinates.rowStride(),
        inverses.columns() - 1);
    return memory.twoSums().finish(stream, grid);
  }

  @Override
  public void scatter(double missingScale, Matrix tensor) {
    DenseTensor dense = memory.dense().orElseThrow();
    session.run(() -> dense.scatter(stream, missingScale, tensor));
  }

  @Override
  public ScaleSums rescaleAndImpute(Matrix planes, Matrix cameras, Matrix tensor) {
    DenseTensor dense = memory.dense().orElseThrow();
    return session.call(() -> dense.rescaleAndImpute(stream, planes, cameras, tensor));
  }

  @Override
  public Sweep.Sums sweep(Sweep sweep, Matrix cameras, Matrix gradient, Matrix direction) {
    return sweep(sweep, cameras, gradient, direction, direction).sums();
  }

  @Override
  public Sweep.Sloped sweep(
      Sweep sweep, Matrix cameras, Matrix gradient, Matrix direction, Matrix lastDirection) {
    StreamingPass pass = memory.streaming().orElseThrow();
    return session.call(() -> pass.run(stream, sweep, cameras, gradient, direction, lastDirection));
  }

  @Override
  public void close() {
    session.close();
  }
}
