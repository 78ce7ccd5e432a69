package dev.trisync.internal.cuda;

import static dev.trisync.internal.cuda.Library.CUBLAS;
import static jcuda.jcublas.cublasOperation.CUBLAS_OP_N;
import static jcuda.jcublas.cublasOperation.CUBLAS_OP_T;

import dev.trisync.Precision;
import dev.trisync.internal.backend.Gemm;
import dev.trisync.internal.backend.Matrix;
import jcuda.Pointer;
import jcuda.jcublas.JCublas2;
import jcuda.jcublas.cublasHandle;

/** cuBLAS on strided views. Its default math mode keeps single precision off the TF32 units. */
final class Blas {
  private final cublasHandle handle;
  private final Regions regions;

  Blas(cublasHandle handle, Regions regions) {
    this.handle = handle;
    this.regions = regions;
  }

  /** cublasSgemm or cublasDgemm. */
  private interface Routine {
    int call(
        cublasHandle handle,
        int opA,
        int opB,
        int m,
        int n,
        int k,
        Pointer alpha,
        Pointer a,
        int lda,
        Pointer b,
        int ldb,
        Pointer beta,
        Pointer c,
        int ldc);
  }

  void multiply(Gemm product) {
    product.slabs(Gemm.MAX_SPAN).forEach(this::gemm);
  }

  private void gemm(Gemm slab) {
    boolean single = regions.precision(slab.c()) == Precision.F32;
    Routine routine = single ? JCublas2::cublasSgemm : JCublas2::cublasDgemm;
    CUBLAS.check(
        single ? "cublasSgemm" : "cublasDgemm",
        routine.call(
            handle,
            operation(slab.a()),
            operation(slab.b()),
            slab.c().rows(),
            slab.c().columns(),
            slab.a().columns(),
            scalar(slab.alpha(), single),
            regions.at(slab.a()),
            slab.a().leadingDimension(),
            regions.at(slab.b()),
            slab.b().leadingDimension(),
            scalar(slab.accumulate() ? 1 : 0, single),
            regions.at(slab.c()),
            slab.c().leadingDimension()));
  }

  private static int operation(Matrix operand) {
    return operand.isColumnMajor() ? CUBLAS_OP_N : CUBLAS_OP_T;
  }

  private static Pointer scalar(double value, boolean single) {
    return single ? Pointer.to(new float[] {(float) value}) : Pointer.to(new double[] {value});
  }
}
