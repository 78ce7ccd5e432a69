package dev.trisync.internal.host;

import static org.bytedeco.openblas.global.openblas.CblasColMajor;
import static org.bytedeco.openblas.global.openblas.CblasLower;
import static org.bytedeco.openblas.global.openblas.CblasNoTrans;
import static org.bytedeco.openblas.global.openblas.CblasNonUnit;
import static org.bytedeco.openblas.global.openblas.CblasRight;
import static org.bytedeco.openblas.global.openblas.CblasTrans;
import static org.bytedeco.openblas.global.openblas.LAPACKE_dpotrf_work;
import static org.bytedeco.openblas.global.openblas.LAPACK_COL_MAJOR;
import static org.bytedeco.openblas.global.openblas.cblas_dgemm;
import static org.bytedeco.openblas.global.openblas.cblas_dgemv;
import static org.bytedeco.openblas.global.openblas.cblas_dsyrk;
import static org.bytedeco.openblas.global.openblas.cblas_dtrsm;
import static org.bytedeco.openblas.global.openblas.cblas_dtrsv;

import org.bytedeco.javacpp.BytePointer;
import org.bytedeco.javacpp.DoublePointer;
import org.bytedeco.javacpp.Pointer;

/**
 * Native doubles, and the steps of a Cholesky factorization on column-major tiles within them. A
 * tile is given by its first entry and the distance between its columns. Threads may work on
 * different tiles at once.
 */
public final class Lapack implements AutoCloseable {

  private final NativeArray numbers;

  private boolean closed;

  public Lapack(long length) {
    numbers = new NativeArray(NativeArray.allocate(Double.BYTES * length), length, Double.BYTES);
  }

  public void clear(long from, long to) {
    Pointer.memset(
        new BytePointer(numbers.address).position(Double.BYTES * from),
        0,
        Double.BYTES * (to - from));
  }

  public void set(long index, double value) {
    numbers.set(index, value);
  }

  /** Replaces a tile's lower triangle by its factor L, if it is positive definite. */
  public boolean factor(int side, long tile, int stride) {
    return LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, (byte) 'L', side, numbers.doublesAt(tile), stride)
            == 0
        && Double.isFinite(numbers.get(tile + (side - 1L) * (stride + 1)));
  }

  /** Replaces a tile by itself times {@code L^-T}. */
  public void divide(int rows, int columns, long factor, long tile, int stride) {
    cblas_dtrsm(
        CblasColMajor,
        CblasRight,
        CblasLower,
        CblasTrans,
        CblasNonUnit,
        rows,
        columns,
        1,
        numbers.doublesAt(factor),
        stride,
        numbers.doublesAt(tile),
        stride);
  }

  /** {@code c -= a b^T}, where a and b share a stride. */
  public void subtractProduct(
      int rows, int columns, int inner, long a, long b, int stride, long c, int strideOfC) {
    cblas_dgemm(
        CblasColMajor,
        CblasNoTrans,
        CblasTrans,
        rows,
        columns,
        inner,
        -1,
        numbers.doublesAt(a),
        stride,
        numbers.doublesAt(b),
        stride,
        1,
        numbers.doublesAt(c),
        strideOfC);
  }

  /** {@code c -= a a^T}, in c's lower triangle. */
  public void subtractSquare(int side, int inner, long a, int stride, long c, int strideOfC) {
    cblas_dsyrk(
        CblasColMajor,
        CblasLower,
        CblasNoTrans,
        side,
        inner,
        -1,
        numbers.doublesAt(a),
        stride,
        1,
        numbers.doublesAt(c),
        strideOfC);
  }

  /** One panel's part of solving with L, or with its transpose, on the entries of its rows. */
  public void substitute(boolean forward, int side, long panel, double[] rows) {
    Pointer memory = NativeArray.allocate((long) Double.BYTES * rows.length);
    try {
      DoublePointer head = new DoublePointer(memory).put(rows);
      substitute(forward, side, rows.length, panel, head);
      head.get(rows);
    } finally {
      NativeArray.free(memory);
    }
  }

  private void substitute(boolean forward, int side, int height, long panel, DoublePointer head) {
    DoublePointer tail = new DoublePointer(head).position(side);
    DoublePointer below = numbers.doublesAt(panel + side);
    if (!forward && height > side) {
      cblas_dgemv(
          CblasColMajor, CblasTrans, height - side, side, -1, below, height, tail, 1, 1, head, 1);
    }
    cblas_dtrsv(
        CblasColMajor,
        CblasLower,
        forward ? CblasNoTrans : CblasTrans,
        CblasNonUnit,
        side,
        numbers.doublesAt(panel),
        height,
        head,
        1);
    if (forward && height > side) {
      cblas_dgemv(
          CblasColMajor, CblasNoTrans, height - side, side, -1, below, height, head, 1, 1, tail, 1);
    }
  }

  /** Safe to call twice. */
  @Override
  public void close() {
    if (!closed) {
      closed = true;
      NativeArray.free(numbers.address);
    }
  }
}
