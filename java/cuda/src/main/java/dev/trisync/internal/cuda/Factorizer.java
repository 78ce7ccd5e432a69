package dev.trisync.internal.cuda;

import static dev.trisync.internal.cuda.Library.CUSOLVER;
import static jcuda.jcusolver.JCusolverDn.cusolverDnDgeqrf;
import static jcuda.jcusolver.JCusolverDn.cusolverDnDgeqrf_bufferSize;
import static jcuda.jcusolver.JCusolverDn.cusolverDnDgesvd;
import static jcuda.jcusolver.JCusolverDn.cusolverDnDgesvd_bufferSize;
import static jcuda.jcusolver.JCusolverDn.cusolverDnDorgqr;
import static jcuda.jcusolver.JCusolverDn.cusolverDnDorgqr_bufferSize;

import dev.trisync.internal.Failures;
import dev.trisync.internal.backend.Matrix;
import java.nio.ByteBuffer;
import java.util.List;
import jcuda.driver.CUdeviceptr;
import jcuda.jcusolver.cusolverDnHandle;
import org.jspecify.annotations.Nullable;

/** cuSOLVER's QR and SVD of the leading columns of a plan's factorable matrices. */
final class Factorizer {
  /** Two devInfo words, which the singular values follow so that all come down in one copy. */
  private static final int INFO_BYTES = 2 * Integer.BYTES;

  private final Regions regions;
  private final CUdeviceptr results;

  /** The reflectors' factors, or the superdiagonal that an SVD leaves. */
  private final CUdeviceptr tau;

  private final CUdeviceptr left;

  /** Unused. Both sides are asked for, as that form of gesvd is the one in wide use. */
  private final CUdeviceptr right;

  private final int workLength;
  private final CUdeviceptr work;

  /**
   * Takes the memory.
   *
   * @param solver gives the length of the workspace; without one, that is an allowance
   */
  Factorizer(
      List<Matrix> matrices,
      Regions regions,
      Allocator available,
      @Nullable cusolverDnHandle solver) {
    this.regions = regions;
    // The default route factors nothing.
    Allocator memory = matrices.isEmpty() ? bytes -> new CUdeviceptr() : available;
    long columns = matrices.stream().mapToLong(Matrix::columns).max().orElse(0);
    long entries = matrices.stream().mapToLong(Matrix::size).max().orElse(0);
    results = memory.take(INFO_BYTES + Double.BYTES * columns);
    tau = memory.take(Double.BYTES * columns);
    left = memory.take(Double.BYTES * entries);
    right = memory.take(Double.BYTES * Math.min(entries, columns * columns));
    workLength =
        matrices.stream()
            .mapToInt(a -> solver == null ? allowance(a) : workLength(solver, a))
            .max()
            .orElse(0);
    work = memory.take((long) Double.BYTES * workLength);
  }

  private static int allowance(Matrix a) {
    return (int) Math.min(Integer.MAX_VALUE, 4 * a.size() + 128L * (a.rows() + a.columns()));
  }

  /** Asks for every width, as nothing promises that the widest needs the most. */
  private int workLength(cusolverDnHandle solver, Matrix a) {
    int m = a.rows();
    int lda = a.leadingDimension();
    int most = 0;
    int[] qr = new int[1];
    int[] q = new int[1];
    int[] svd = new int[1];
    for (int n = 1; n <= Math.min(m, a.columns()); n++) {
      CUSOLVER.check(
          "cusolverDnDgeqrf_bufferSize",
          cusolverDnDgeqrf_bufferSize(solver, m, n, regions.at(a), lda, qr));
      CUSOLVER.check(
          "cusolverDnDorgqr_bufferSize",
          cusolverDnDorgqr_bufferSize(solver, m, n, n, regions.at(a), lda, tau, q));
      CUSOLVER.check("cusolverDnDgesvd_bufferSize", cusolverDnDgesvd_bufferSize(solver, m, n, svd));
      most = Math.max(Math.max(most, qr[0]), Math.max(q[0], svd[0]));
    }
    return most;
  }

  void orthonormalize(JobStream stream, Matrix a) {
    int m = a.rows();
    int n = a.columns();
    CUdeviceptr entries = regions.whole(a);
    CUdeviceptr secondInfo = results.withByteOffset(Integer.BYTES);
    CUSOLVER.check(
        "cusolverDnDgeqrf",
        cusolverDnDgeqrf(
            stream.libraries.solver(), m, n, entries, m, tau, work, workLength, results));
    CUSOLVER.check(
        "cusolverDnDorgqr",
        cusolverDnDorgqr(
            stream.libraries.solver(), m, n, n, entries, m, tau, work, workLength, secondInfo));
    ByteBuffer infos = stream.download(results, INFO_BYTES);
    checkInfo("cusolverDnDgeqrf", infos.getInt());
    checkInfo("cusolverDnDorgqr", infos.getInt());
  }

  double[] leftSingularVectors(JobStream stream, Matrix a) {
    int m = a.rows();
    int n = a.columns();
    CUdeviceptr entries = regions.whole(a);
    CUdeviceptr values = results.withByteOffset(INFO_BYTES);
    CUSOLVER.check(
        "cusolverDnDgesvd",
        cusolverDnDgesvd(
            stream.libraries.solver(),
            'S',
            'S',
            m,
            n,
            entries,
            m,
            values,
            left,
            m,
            right,
            n,
            work,
            workLength,
            tau,
            results));
    stream.copy(left, entries, Double.BYTES * a.size());
    ByteBuffer found = stream.download(results, INFO_BYTES + Double.BYTES * n);
    checkInfo("cusolverDnDgesvd", found.getInt());
    double[] singular = new double[n];
    found.position(INFO_BYTES).asDoubleBuffer().get(singular);
    return singular;
  }

  private static void checkInfo(String routine, int info) {
    if (info < 0) {
      throw new IllegalStateException(routine + " refused argument " + -info);
    } else if (info > 0) {
      throw Failures.noSolution("the iteration broke down: %s returned %d", routine, info);
    }
  }
}
