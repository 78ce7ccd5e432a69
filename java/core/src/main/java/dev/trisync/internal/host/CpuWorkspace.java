package dev.trisync.internal.host;

import dev.trisync.Precision;
import dev.trisync.internal.FlatArrays;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.AllocationCache;
import dev.trisync.internal.backend.Gemm;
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
  /** A large product is cut into this many parts, whatever the threads, to fix the sums' order. */
  private static final int MOST_PARTS = 16;

  /** The same where a part needs no large sum of its own. */
  private static final int MOST_FREE_PARTS = 128;

  static final int LEAST_SKINNY_ENTRIES = 1 << 22;
  private static final long WORK_PER_PART = 1 << 21;

  /** Vector code crawls until it is compiled, and smaller problems are done before it is. */
  private static final int LEAST_VECTOR_CAMERAS = 32;

  private static final int LEAST_VECTOR_BLOCKS = 500_000;
  private static final int LEAST_VECTOR_SLAB = 100;
  static final int LEAST_VECTOR_PANELS = 2000;

  private final Workers workers;
  private final AllocationCache<Pointer> cache;
  private final double[][] small;
  private final @Nullable NativeArray[] bulk;

  /** The sums of each part of a product that is cut along its inner dimension. */
  private final Matrix partials;

  CpuWorkspace(MemoryPlan plan, Workers workers, AllocationCache<Pointer> cache) {
    super(
        plan, blocks -> new HostSweep(blocks, () -> slabKernel(blocks, plan.precision()), workers));
    this.workers = workers;
    this.cache = cache;
    List<MemoryPlan.Region> regions = new ArrayList<>(plan.regions());
    partials = partials(plan);
    if (regions.stream().anyMatch(MemoryPlan.Region::bulk)) {
      regions.add(partials.region());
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

  /** Room for a matrix of the size of a slice of the dense tensor, for each part. */
  static Matrix partials(MemoryPlan plan) {
    int side = plan.scattered().map(blocks -> 3 * blocks.cameraCount()).orElse(1);
    var region =
        new MemoryPlan.Region(plan.regions().size(), (long) MOST_PARTS * side * side, true);
    return new Matrix(region, 0, MOST_PARTS, side * side, side * side, 1);
  }

  private NativeArray memory(Matrix matrix) {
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
      inParts(
          b.columns(),
          b.size(),
          MOST_FREE_PARTS,
          (part, from, to) ->
              vectors.skinnyProducts(memory(b), b, basis).project(from, to, memory(c), c));
      return;
    }
    Gemm whole = Gemm.of(alpha, a, b, c);
    Matrix product = whole.c();
    if (a.columns() > Math.max(c.rows(), c.columns()) && c.size() <= partials.columns()) {
      sumParts(
          a,
          c,
          (from, to, partial) ->
              run(Gemm.of(alpha, a.columns(from, to), b.rows(from, to), partial)));
    } else if (product.rows() > product.columns()) {
      inParts(
          product.rows(),
          c.size() * a.columns(),
          MOST_FREE_PARTS,
          (part, from, to) -> run(whole.rows(from, to)));
    } else {
      inParts(
          product.columns(),
          c.size() * a.columns(),
          MOST_FREE_PARTS,
          (part, from, to) -> run(whole.columns(from, to)));
    }
  }

  @Override
  public void multiplyByGram(Matrix a, Matrix basis, Matrix scratch) {
    VectorKernels vectors = skinnyKernels(a, basis.columns());
    if (vectors == null) {
      super.multiplyByGram(a, basis, scratch);
      return;
    }
    double[] columns = download(basis.transposed());
    double[][] terms = new double[MOST_FREE_PARTS][];
    int parts =
        inParts(
            a.columns(),
            a.size(),
            MOST_FREE_PARTS,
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
    if (a.span() > Gemm.MAX_SPAN || c.size() > partials.columns()) {
      multiply(1, a, a.transposed(), c);
      return;
    }
    sumParts(
        a,
        c,
        (from, to, partial) -> {
          OpenBlas.syrk(a.columns(from, to), partial, this::memory);
          fill(
              partial, (row, column) -> get(partial, Math.max(row, column), Math.min(row, column)));
        });
  }

  private void run(Gemm product) {
    product.slabs(Gemm.MAX_SPAN).forEach(call -> OpenBlas.gemm(call, this::memory));
  }

  private interface Part {
    void run(int part, int from, int to);
  }

  private interface PartialProduct {
    void write(int from, int to, Matrix partial);
  }

  /** Cuts a range into parts, runs them in parallel, and returns their number. */
  private int inParts(int length, long work, int most, Part task) {
    int parts = (int) Math.min(Math.min(length, most), 1 + work / WORK_PER_PART);
    workers.forEach(
        parts,
        part ->
            task.run(
                part, (int) ((long) length * part / parts), (int) (length * (part + 1L) / parts)));
    return parts;
  }

  /** Sets c to the sum of partial products over the columns of a. */
  private void sumParts(Matrix a, Matrix c, PartialProduct task) {
    int parts =
        inParts(
            a.columns(),
            c.size() * a.columns(),
            MOST_PARTS,
            (part, from, to) ->
                task.write(
                    from,
                    to,
                    partials.rows(part, part + 1).reshaped(c.columns(), c.rows()).transposed()));
    fill(
        c,
        (row, column) -> {
          double sum = 0;
          for (int part = 0; part < parts; part++) {
            sum += get(partials, part, column * c.rows() + row);
          }
          return sum;
        });
  }

  @Override
  public void orthonormalize(Matrix a) {
    double[] columns = download(a.transposed());
    OpenBlas.orthonormalize(columns, a.rows(), a.columns());
    upload(columns, a.transposed());
  }

  @Override
  public double[] leftSingularVectors(Matrix a) {
    double[] columns = download(a.transposed());
    double[] values = OpenBlas.leftSingularVectors(columns, a.rows(), a.columns());
    upload(columns, a.transposed());
    return values;
  }

  @Override
  public void columnSquares(Matrix a, Matrix squares) {
    squares.requireShape(1, a.columns());
    inParts(
        a.columns(),
        a.size(),
        MOST_FREE_PARTS,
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
