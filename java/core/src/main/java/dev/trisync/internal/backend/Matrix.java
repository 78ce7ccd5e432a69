package dev.trisync.internal.backend;

import java.util.Objects;

/**
 * A strided view of a region of a {@link MemoryPlan}. It holds no memory, so a flattening or a
 * transpose costs nothing. Entry (r, c) is number {@code offset + r rowStride + c columnStride} of
 * the region, and one of the strides is 1.
 */
public record Matrix(
    MemoryPlan.Region region, long offset, int rows, int columns, int rowStride, int columnStride) {

  public Matrix {
    long last = offset + (rows - 1L) * rowStride + (columns - 1L) * columnStride;
    if (rows < 1 || columns < 1 || offset < 0 || last >= region.length()) {
      throw new IllegalArgumentException(
          rows + " x " + columns + " from " + offset + " does not fit " + region);
    }
  }

  public long index(int row, int column) {
    return offset + (long) row * rowStride + (long) column * columnStride;
  }

  public long size() {
    return (long) rows * columns;
  }

  /** The entries from the first to the last, gaps included. */
  public long span() {
    return index(rows - 1, columns - 1) - offset + 1;
  }

  /** Whether BLAS can take this view untransposed, with {@link #leadingDimension}. */
  public boolean isColumnMajor() {
    return rowStride == 1 && columnStride >= rows;
  }

  /** The leading dimension of this view if it is column-major, otherwise of its transpose. */
  public int leadingDimension() {
    return isColumnMajor() ? columnStride : rowStride;
  }

  public Matrix transposed() {
    return new Matrix(region, offset, columns, rows, columnStride, rowStride);
  }

  /** Rows {@code from} up to, but without, {@code to}. */
  public Matrix rows(int from, int to) {
    Objects.checkFromToIndex(from, to, rows);
    return new Matrix(region, index(from, 0), to - from, columns, rowStride, columnStride);
  }

  /** Columns {@code from} up to, but without, {@code to}. */
  public Matrix columns(int from, int to) {
    return transposed().rows(from, to).transposed();
  }

  /** The memory from this view's first entry on, as a row-major matrix without gaps. */
  public Matrix reshaped(int rows, int columns) {
    return new Matrix(region, offset, rows, columns, columns, 1);
  }

  /** Fails unless the view has this shape. */
  public void requireShape(int rows, int columns) {
    if (rows != this.rows || columns != this.columns) {
      throw new IllegalArgumentException("expected " + rows + " x " + columns + ", got " + this);
    }
  }
}
