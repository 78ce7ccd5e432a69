package dev.trisync.internal.host;

import static dev.trisync.internal.Failures.noSolution;
import static org.bytedeco.openblas.global.openblas.LAPACKE_dgeqrf;
import static org.bytedeco.openblas.global.openblas.LAPACKE_dgesdd;
import static org.bytedeco.openblas.global.openblas.LAPACKE_dorgqr;
import static org.bytedeco.openblas.global.openblas.LAPACK_COL_MAJOR;
import static org.bytedeco.openblas.global.openblas_nolapack.CblasColMajor;
import static org.bytedeco.openblas.global.openblas_nolapack.CblasLower;
import static org.bytedeco.openblas.global.openblas_nolapack.CblasNoTrans;
import static org.bytedeco.openblas.global.openblas_nolapack.CblasTrans;
import static org.bytedeco.openblas.global.openblas_nolapack.cblas_dgemm;
import static org.bytedeco.openblas.global.openblas_nolapack.cblas_dsyrk;
import static org.bytedeco.openblas.global.openblas_nolapack.cblas_sgemm;
import static org.bytedeco.openblas.global.openblas_nolapack.cblas_ssyrk;
import static org.bytedeco.openblas.presets.openblas_nolapack.blas_set_num_threads;

import dev.trisync.TrisyncException;
import dev.trisync.internal.NativeFolder;
import dev.trisync.internal.backend.Gemm;
import dev.trisync.internal.backend.Matrix;
import java.io.IOException;
import java.nio.file.Path;
import java.util.function.Function;
import org.bytedeco.javacpp.Loader;
import org.bytedeco.openblas.global.openblas;
import org.slf4j.LoggerFactory;

/**
 * The calls into OpenBLAS. It is loaded on first use, as the streaming projection rarely needs it.
 */
public final class OpenBlas {
  private static final String CACHE_PROPERTY = "org.bytedeco.javacpp.cachedir";

  private enum State {
    UNTRIED,
    LOADED,
    FAILED
  }

  /** JavaCPP takes a millisecond to find that it has loaded a library already. */
  private static volatile State state = State.UNTRIED;

  private OpenBlas() {}

  /** Whether it loads. If not, that is said once, and Java stands in wherever it can. */
  public static synchronized boolean isUsable() {
    if (state == State.UNTRIED) {
      try {
        load();
      } catch (TrisyncException e) {
        LoggerFactory.getLogger(OpenBlas.class)
            .warn("Solving in plain Java, which is slower, as {}", e.getMessage());
        state = State.FAILED;
      }
    }
    return state == State.LOADED;
  }

  /** As far as is known, without trying to load it. */
  static boolean hasFailed() {
    return state == State.FAILED;
  }

  static void load() {
    try {
      if (state != State.LOADED) {
        Loader.load(openblas.class);
        // Products are cut across the engine's threads, with which a pool of its own would compete.
        blas_set_num_threads(1);
        state = State.LOADED;
      }
    } catch (LinkageError e) {
      throw NativeFolder.failure(
          "OpenBLAS for " + Loader.getPlatform(), cacheFolder(), CACHE_PROPERTY, e);
    }
  }

  private static Path cacheFolder() {
    try {
      return Loader.getCacheDir().toPath();
    } catch (IOException e) {
      // The temporary folder is JavaCPP's last resort.
      return Path.of(System.getProperty("java.io.tmpdir"));
    }
  }

  /** One call. Every operand spans at most {@link Gemm#MAX_SPAN} entries. */
  static void gemm(Gemm call, Function<Matrix, NativeArray> memory) {
    Matrix a = call.a();
    Matrix b = call.b();
    Matrix c = call.c();
    int beta = call.accumulate() ? 1 : 0;
    if (memory.apply(c).single) {
      cblas_sgemm(
          CblasColMajor,
          operation(a),
          operation(b),
          c.rows(),
          c.columns(),
          b.rows(),
          (float) call.alpha(),
          memory.apply(a).singlesAt(a.offset()),
          a.leadingDimension(),
          memory.apply(b).singlesAt(b.offset()),
          b.leadingDimension(),
          beta,
          memory.apply(c).singlesAt(c.offset()),
          c.leadingDimension());
    } else {
      cblas_dgemm(
          CblasColMajor,
          operation(a),
          operation(b),
          c.rows(),
          c.columns(),
          b.rows(),
          call.alpha(),
          memory.apply(a).doublesAt(a.offset()),
          a.leadingDimension(),
          memory.apply(b).doublesAt(b.offset()),
          b.leadingDimension(),
          beta,
          memory.apply(c).doublesAt(c.offset()),
          c.leadingDimension());
    }
  }

  /** Writes the lower triangle of {@code a a^T} into a column-major c. */
  static void syrk(Matrix a, Matrix c, Function<Matrix, NativeArray> memory) {
    if (memory.apply(c).single) {
      cblas_ssyrk(
          CblasColMajor,
          CblasLower,
          operation(a),
          a.rows(),
          a.columns(),
          1,
          memory.apply(a).singlesAt(a.offset()),
          a.leadingDimension(),
          0,
          memory.apply(c).singlesAt(c.offset()),
          c.leadingDimension());
    } else {
      cblas_dsyrk(
          CblasColMajor,
          CblasLower,
          operation(a),
          a.rows(),
          a.columns(),
          1,
          memory.apply(a).doublesAt(a.offset()),
          a.leadingDimension(),
          0,
          memory.apply(c).doublesAt(c.offset()),
          c.leadingDimension());
    }
  }

  private static int operation(Matrix matrix) {
    return matrix.isColumnMajor() ? CblasNoTrans : CblasTrans;
  }

  /** Replaces a column-major matrix by the Q of its QR factorization. */
  static void orthonormalize(double[] a, int rows, int columns) {
    load();
    double[] reflectors = new double[columns];
    check("dgeqrf", LAPACKE_dgeqrf(LAPACK_COL_MAJOR, rows, columns, a, rows, reflectors));
    check("dorgqr", LAPACKE_dorgqr(LAPACK_COL_MAJOR, rows, columns, columns, a, rows, reflectors));
  }

  /** Replaces a column-major matrix by its left singular vectors, and returns the values. */
  static double[] leftSingularVectors(double[] a, int rows, int columns) {
    load();
    double[] values = new double[columns];
    double[] right = new double[columns * columns];
    check(
        "dgesdd",
        LAPACKE_dgesdd(
            LAPACK_COL_MAJOR,
            (byte) 'O',
            rows,
            columns,
            a,
            rows,
            values,
            new double[1],
            1,
            right,
            columns));
    return values;
  }

  private static void check(String routine, int info) {
    if (info != 0) {
      throw noSolution("the iteration broke down: %s returned %d", routine, info);
    }
  }
}
