package dev.trisync.internal.backend;

import java.util.List;

/**
 * {@code c = alpha a b}, added to c if {@code accumulate}, in the form that BLAS takes: c is
 * column-major, and a and b are column-major or transposes of such.
 */
public record Gemm(double alpha, Matrix a, Matrix b, boolean accumulate, Matrix c) {
  /** The most entries that a BLAS with 32-bit indices is trusted to reach from one pointer. */
  public static final long MAX_SPAN = Integer.MAX_VALUE;

  public Gemm {
    b.requireShape(a.columns(), c.columns());
    a.requireShape(c.rows(), b.rows());
  }

  /** The product, transposed as a whole if c is row-major. */
  public static Gemm of(double alpha, Matrix a, Matrix b, Matrix c) {
    return c.isColumnMajor()
        ? new Gemm(alpha, a, b, false, c)
        : new Gemm(alpha, b.transposed(), a.transposed(), false, c.transposed());
  }

  /** The same product as calls, to be made in order, whose operands each span at most a limit. */
  public List<Gemm> slabs(long maxSpan) {
    List<Gemm> halves;
    if (a.span() > maxSpan) {
      halves = a.isColumnMajor() && a.columns() > 1 ? innerHalves() : rowHalves();
    } else if (b.span() > maxSpan) {
      halves = b.isColumnMajor() && b.columns() > 1 ? columnHalves() : innerHalves();
    } else if (c.span() > maxSpan) {
      halves = columnHalves();
    } else {
      return List.of(this);
    }
    return halves.stream().flatMap(half -> half.slabs(maxSpan).stream()).toList();
  }

  /** The part that gives some rows of c. */
  public Gemm rows(int from, int to) {
    return new Gemm(alpha, a.rows(from, to), b, accumulate, c.rows(from, to));
  }

  /** The part that gives some columns of c. */
  public Gemm columns(int from, int to) {
    return new Gemm(alpha, a, b.columns(from, to), accumulate, c.columns(from, to));
  }

  private List<Gemm> rowHalves() {
    return List.of(rows(0, c.rows() / 2), rows(c.rows() / 2, c.rows()));
  }

  private List<Gemm> columnHalves() {
    return List.of(columns(0, c.columns() / 2), columns(c.columns() / 2, c.columns()));
  }

  private List<Gemm> innerHalves() {
    int inner = b.rows();
    return List.of(
        new Gemm(alpha, a.columns(0, inner / 2), b.rows(0, inner / 2), accumulate, c),
        new Gemm(alpha, a.columns(inner / 2, inner), b.rows(inner / 2, inner), true, c));
  }
}
