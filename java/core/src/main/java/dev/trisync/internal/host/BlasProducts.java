package dev.trisync.internal.host;

import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.Gemm;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.MemoryPlan;

/**
 * Products of bulk matrices by OpenBLAS, cut across our own threads.
 *
 * @param partials the sums of each part of a product that is cut along its inner dimension
 */
record BlasProducts(Matrix partials, CpuWorkspace workspace, Workers workers) {
  /** Each of these parts has a sum as large as a slice of the dense tensor. */
  private static final int MOST_INNER_PARTS = 16;

  /** Room for those sums, in a region after the plan's own. */
  static Matrix partials(MemoryPlan plan) {
    int side = plan.scattered().map(blocks -> 3 * blocks.cameraCount()).orElse(1);
    var region =
        new MemoryPlan.Region(plan.regions().size(), (long) MOST_INNER_PARTS * side * side, true);
    return new Matrix(region, 0, MOST_INNER_PARTS, side * side, side * side, 1);
  }

  void multiply(double alpha, Matrix a, Matrix b, Matrix c) {
    Gemm whole = Gemm.of(alpha, a, b, c);
    Matrix product = whole.c();
    long work = c.size() * a.columns();
    if (a.columns() > Math.max(c.rows(), c.columns()) && c.size() <= partials.columns()) {
      sumParts(
          a,
          c,
          (from, to, partial) ->
              run(Gemm.of(alpha, a.columns(from, to), b.rows(from, to), partial)));
    } else if (product.rows() > product.columns()) {
      Parts.run(
          workers, product.rows(), work, Parts.MOST, (part, from, to) -> run(whole.rows(from, to)));
    } else {
      Parts.run(
          workers,
          product.columns(),
          work,
          Parts.MOST,
          (part, from, to) -> run(whole.columns(from, to)));
    }
  }

  void gram(Matrix a, Matrix c) {
    if (a.span() > Gemm.MAX_SPAN || c.size() > partials.columns()) {
      multiply(1, a, a.transposed(), c);
      return;
    }
    sumParts(
        a,
        c,
        (from, to, partial) -> {
          OpenBlas.syrk(a.columns(from, to), partial, workspace::memory);
          workspace.fill(
              partial,
              (row, column) ->
                  workspace.get(partial, Math.max(row, column), Math.min(row, column)));
        });
  }

  private void run(Gemm product) {
    product.slabs(Gemm.MAX_SPAN).forEach(call -> OpenBlas.gemm(call, workspace::memory));
  }

  private interface PartialProduct {
    void write(int from, int to, Matrix partial);
  }

  /** Sets c to the sum of partial products over the columns of a. */
  private void sumParts(Matrix a, Matrix c, PartialProduct task) {
    int parts =
        Parts.run(
            workers,
            a.columns(),
            c.size() * a.columns(),
            MOST_INNER_PARTS,
            (part, from, to) ->
                task.write(
                    from,
                    to,
                    partials.rows(part, part + 1).reshaped(c.columns(), c.rows()).transposed()));
    workspace.fill(
        c,
        (row, column) -> {
          double sum = 0;
          for (int part = 0; part < parts; part++) {
            sum += workspace.get(partials, part, column * c.rows() + row);
          }
          return sum;
        });
  }
}
