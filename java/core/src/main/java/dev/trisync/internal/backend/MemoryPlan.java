package dev.trisync.internal.backend;

import dev.trisync.Precision;
import dev.trisync.internal.blocks.BlockTensor;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** All the memory of one computation, laid out before any of it is allocated. */
public final class MemoryPlan {
  /**
   * One allocation.
   *
   * @param index its place in {@link #regions()}
   * @param bulk whether it has the plan's precision; if not, it is double
   */
  public record Region(int index, long length, boolean bulk) {}

  private final Precision precision;
  private final List<Region> regions = new ArrayList<>();
  private final List<Matrix> factorable = new ArrayList<>();
  private @Nullable BlockTensor scattered;
  private @Nullable BlockTensor streamed;
  private boolean keepsBlocks;

  public MemoryPlan(Precision precision) {
    this.precision = precision;
  }

  /** A row-major matrix in the plan's precision. */
  public Matrix bulk(int rows, int columns) {
    return add(rows, columns, true);
  }

  /** A row-major matrix in double precision. */
  public Matrix small(int rows, int columns) {
    return add(rows, columns, false);
  }

  /** A column-major matrix in double precision, whose leading columns will be factored. */
  public Matrix factorable(int rows, int columns) {
    Matrix matrix = small(columns, rows).transposed();
    factorable.add(matrix);
    return matrix;
  }

  /** The dense tensor of some blocks, as its bulk 3n x 9n^2 flattening of mode 1. */
  public Matrix denseTensor(BlockTensor blocks) {
    scattered = blocks;
    int side = 3 * blocks.cameraCount();
    return bulk(side, Math.multiplyExact(side, side));
  }

  /** Makes the blocks resident, for {@link Workspace#sweep}. */
  public void stream(BlockTensor blocks) {
    streamed = blocks;
  }

  /** Lets a GPU keep the streamed blocks for the job's next workspace. */
  public void keepBlocks() {
    keepsBlocks = true;
  }

  public boolean keepsBlocks() {
    return keepsBlocks;
  }

  /** Whether it has matrices to multiply or to factor, which on a GPU takes NVIDIA's libraries. */
  public boolean needsLibraries() {
    return !factorable.isEmpty() || regions.stream().anyMatch(Region::bulk);
  }

  private Matrix add(int rows, int columns, boolean bulk) {
    Region region = new Region(regions.size(), (long) rows * columns, bulk);
    regions.add(region);
    return new Matrix(region, 0, rows, columns, columns, 1);
  }

  public Precision precision() {
    return precision;
  }

  public List<Region> regions() {
    return List.copyOf(regions);
  }

  /** The widest form of each matrix that will be factored. */
  public List<Matrix> factorable() {
    return List.copyOf(factorable);
  }

  /** The blocks of {@link #denseTensor}. */
  public Optional<BlockTensor> scattered() {
    return Optional.ofNullable(scattered);
  }

  /** The blocks of {@link #stream}. */
  public Optional<BlockTensor> streamed() {
    return Optional.ofNullable(streamed);
  }

  /** The bytes of one entry of a region. */
  public int entryBytes(Region region) {
    return region.bulk() && precision == Precision.F32 ? Float.BYTES : Double.BYTES;
  }

  /** The bytes of all regions. */
  public long regionBytes() {
    return regions.stream().mapToLong(region -> region.length() * entryBytes(region)).sum();
  }
}
