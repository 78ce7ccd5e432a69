package dev.trisync.internal.host;

import dev.trisync.Precision;
import dev.trisync.internal.FlatArrays;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.AllocationCache;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;
import dev.trisync.internal.backend.ScaleSums;
import dev.trisync.internal.blocks.BlockTensor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.function.IntFunction;
import org.bytedeco.javacpp.Pointer;
import org.jspecify.annotations.Nullable;

/** Bulk matrices in native memory for OpenBLAS, and small ones on the heap. */
final class CpuWorkspace extends HostWorkspace {

  static final int LEAST_SKINNY_ENTRIES = 1 << 22;

  /** Vector code crawls until it is compiled, and smaller problems are done before it is. */
  private static final int LEAST_VECTOR_CAMERAS = 32;

  private static final int LEAST_VECTOR_BLOCKS = 500_000;
  private static final int LEAST_VECTOR_SLAB = 100;
  static final int LEAST_VECTOR_PANELS = 2000;

  private final Workers workers;
  private final AllocationCache<Pointer> cache;
  private final double[][] small;
  private final @Nullable NativeArray[] bulk;

  private final BlasProducts blas;

  CpuWorkspace(MemoryPlan plan, Workers workers, AllocationCache<Pointer> cache) {
    super(
        plan, blocks -> new HostSweep(blocks, () -> slabKernel(blocks, plan.precision()), workers));
    this.workers = workers;
    this.cache = cache;
    List<MemoryPlan.Region> regions = new ArrayList<>(plan.regions());
    blas = new BlasProducts(BlasProducts.partials(plan), this, workers);
    if (regions.stream().anyMatch(MemoryPlan.Region::bulk)) {
      regions.add(BlasProducts.partials(plan).region());
    }
    small = new double[regions.size()][];
    bulk = new NativeArray[regions.size()];
    try {
      for (MemoryPlan.Region region : regions) {
        small[region.index()] = new double[region.bulk() ? 0 : Math.toIntExact(region.length())];
        if (region.bulk()) {
          int width = plan.entryBytes(region);
          bulk[region.index()] =
              new NativeArray(cache.take(width * region.length()), region.length(), width);
        }
      }
    } catch (RuntimeException | Error e) {
      close();
      throw e;
    }
  }

  /** The vector kernels, if they exist and would be quicker than their twins. */
  static @Nullable VectorKernels vectorKernels(BlockTensor blocks, Precision precision) {
    return precision == Precision.F32 && blocks.cameraCount() >= LEAST_VECTOR_CAMERAS
        ? VectorKernels.get()
        : null;
  }

  private static SlabKernel slabKernel(BlockTensor blocks, Precision precision) {
    VectorKernels vectors =
        blocks.blockCount()
                >= Math.min(LEAST_VECTOR_BLOCKS, (long) LEAST_VECTOR_SLAB * blocks.cameraCount())
            ? VectorKernels.get()
            : null;
    return vectors == null
        ? new PlainSlabKernel()
        : vectors.slabKernel(
            blocks.panelCount() >= LEAST_VECTOR_PANELS ? precision : Precision.F64);
  }

  NativeArray memory(Matrix matrix) {
    return Objects.requireNonNull(bulk[matrix.region().index()], "not a bulk matrix, or closed");
  }

  @Override
  double get(Matrix matrix, int row, int column) {
    long index = matrix.index(row, column);
    return matrix.region().bulk()
        ? memory(matrix).get(index)
        : small[matrix.region().index()][(int) index];
  }

  @Override
  void set(Matrix matrix, int row, int column, double value) {
    if (matrix.region().bulk()) {
      memory(matrix).set(matrix.index(row, column), value);
    } else {
      small[matrix.region().index()][(int) matrix.index(row, column)] = value;
    }
  }

  @Override
  public void multiply(double alpha, Matrix a, Matrix b, Matrix c) {
    VectorKernels vectors = alpha == 1 && c.columnStride() == 1 ? skinnyKernels(b, a.rows()) : null;
    if (vectors != null) {
      double[] basis = download(a);
      Parts.run(
          workers,
          b.columns(),
          b.size(),
          Parts.MOST,
          (part, from, to) ->
              vectors.skinnyProducts(memory(b), b, basis).project(from, to, memory(c), c));
      return;
    }
    blas.multiply(alpha, a, b, c);
  }

  @Override
  public void multiplyByGram(Matrix a, Matrix basis, Matrix scratch) {
    VectorKernels vectors = skinnyKernels(a, basis.columns());
    if (vectors == null) {
      super.multiplyByGram(a, basis, scratch);
      return;
    }
    double[] columns = download(basis.transposed());
    double[][] terms = new double[Parts.MOST][];
    int parts =
        Parts.run(
            workers,
            a.columns(),
            a.size(),
            Parts.MOST,
            (part, from, to) -> {
              SkinnyProducts products = vectors.skinnyProducts(memory(a), a, columns);
              products.addToGram(from, to);
              terms[part] = products.gram();
            });
    uploadSum(Arrays.asList(terms).subList(0, parts), basis.transposed());
  }

  private void uploadSum(List<double[]> terms, Matrix to) {
    double[] sum = new double[terms.get(0).length];
    terms.forEach(term -> FlatArrays.add(1, term, sum));
    upload(sum, to);
  }

  @Override
  public void contractSlices(Matrix tensor, Matrix basis, Matrix scratch, Matrix middle) {
    int side = basis.rows();
    Matrix fibres = tensor.reshaped(side * side, side).transposed();
    VectorKernels vectors = skinnyKernels(fibres, basis.columns());
    if (vectors == null) {
      super.contractSlices(tensor, basis, scratch, middle);
      return;
    }
    double[] columns = download(basis.transposed());
    Matrix bySlice = middle.reshaped(basis.columns() * basis.columns(), side);
    workers.forEachWith(
        side,
        () -> vectors.skinnyProducts(memory(tensor), fibres, columns),
        (products, slice) ->
            upload(products.contractSkew(slice), bySlice.columns(slice, slice + 1)));
  }

  /** The vector kernels, if they take the product of a flattening with so many columns. */
  private @Nullable VectorKernels skinnyKernels(Matrix data, int columns) {
    return data.size() >= LEAST_SKINNY_ENTRIES
            && columns <= SkinnyProducts.MOST_COLUMNS
            && data.rowStride() == 1
            && data.columns() > data.rows()
            && memory(data).single
        ? VectorKernels.get()
        : null;
  }

  @Override
  public void gram(Matrix a, Matrix c) {
    blas.gram(a, c);
  }

  @Override
  public void orthonormalize(Matrix a) {
    if (!OpenBlas.isUsable()) {
      super.orthonormalize(a);
      return;
    }
    double[] columns = download(a.transposed());
    OpenBlas.orthonormalize(columns, a.rows(), a.columns());
    upload(columns, a.transposed());
  }

  @Override
  public double[] leftSingularVectors(Matrix a) {
    if (!OpenBlas.isUsable()) {
      return super.leftSingularVectors(a);
    }
    double[] columns = download(a.transposed());
    double[] values = OpenBlas.leftSingularVectors(columns, a.rows(), a.columns());
    upload(columns, a.transposed());
    return values;
  }

  @Override
  public void columnSquares(Matrix a, Matrix squares) {
    squares.requireShape(1, a.columns());
    Parts.run(
        workers,
        a.columns(),
        a.size(),
        Parts.MOST,
        (part, from, to) -> {
          double[] sums = DenseKernels.columnSquares(memory(a), a.columns(from, to));
          upload(sums, squares.columns(from, to));
        });
  }

  @Override
  public void scatter(double missingScale, Matrix tensor) {
    BlockTensor blocks = plan.scattered().orElseThrow();
    workers.forEach(
        blocks.cameraCount(), i -> DenseKernels.scatter(blocks, i, missingScale, memory(tensor)));
  }

  @Override
  public ScaleSums rescaleAndImpute(Matrix planes, Matrix cameras, Matrix tensor) {
    double[][] rows = rows(cameras);
    VectorKernels vectors = vectorKernels(plan.scattered().orElseThrow(), plan.precision());
    return rescale(
        planes,
        i ->
            vectors == null
                ? new PlainStrip(memory(tensor), rows)
                : vectors.strip(memory(tensor), rows));
  }

  @Override
  public ScaleSums rescaleAndImpute(Matrix planes, Matrix cameras, Matrix tensor, Matrix product) {
    Matrix fibres = tensor.reshaped(planes.columns(), cameras.columns()).transposed();
    VectorKernels vectors = skinnyKernels(fibres, cameras.rows());
    if (vectors == null) {
      return super.rescaleAndImpute(planes, cameras, tensor, product);
    }
    double[][] rows = rows(cameras);
    double[] basis = download(cameras);
    SkinnyProducts[] slabs = new SkinnyProducts[cameras.columns() / 3];
    ScaleSums sums =
        rescale(
            planes,
            i -> {
              slabs[i] = vectors.skinnyProducts(memory(tensor), fibres, basis);
              return slabs[i].strip(rows);
            });
    uploadSum(workers.map(slabs.length, i -> slabs[i].gram()), product.transposed());
    return sums;
  }

  private double[][] rows(Matrix matrix) {
    double[][] rows = new double[matrix.rows()][];
    Arrays.setAll(rows, row -> download(matrix.rows(row, row + 1)));
    return rows;
  }

  private ScaleSums rescale(Matrix planes, IntFunction<Strip> strips) {
    BlockTensor blocks = plan.scattered().orElseThrow();
    return workers
        .map(
            blocks.cameraCount(),
            i -> DenseKernels.rescale(blocks, i, memory(planes), planes, strips.apply(i)))
        .stream()
        .reduce(ScaleSums.ZERO, ScaleSums::plus);
  }

  @Override
  public void close() {
    for (int index = 0; index < bulk.length; index++) {
      NativeArray array = bulk[index];
      if (array != null) {
        bulk[index] = null;
        cache.give(array.bytes, array.address);
      }
    }
  }
}
