package dev.trisync.internal.cuda;

import static dev.trisync.internal.cuda.Library.CUBLAS;
import static dev.trisync.internal.cuda.Library.CURAND;
import static dev.trisync.internal.cuda.Library.CUSOLVER;
import static jcuda.jcurand.curandRngType.CURAND_RNG_PSEUDO_PHILOX4_32_10;

import dev.trisync.TrisyncException;
import java.util.Optional;
import jcuda.driver.CUstream;
import jcuda.jcublas.JCublas2;
import jcuda.jcublas.cublasHandle;
import jcuda.jcurand.JCurand;
import jcuda.jcurand.curandGenerator;
import jcuda.jcusolver.JCusolverDn;
import jcuda.jcusolver.cusolverDnHandle;
import jcuda.runtime.cudaStream_t;
import org.jspecify.annotations.Nullable;

/**
 * One stream's handles of cuBLAS, cuSOLVER and cuRAND, each made when it is first used. cuBLAS
 * repeats its results beside other streams only if each has its own handle.
 */
final class LibraryHandles {
  /** What a plan allows for a set. NVIDIA states no figure, and users report about this one. */
  static final long BYTES = 300L << 20;

  /** CUDA 11's libraries hold no machine code for later cards, and much of them has no PTX. */
  private static final int LAST_GENERATION = 9;

  private final Device device;
  private final CUstream stream;
  private final Resources resources;
  private @Nullable cublasHandle blas;
  private @Nullable cusolverDnHandle solver;
  private @Nullable curandGenerator generator;

  LibraryHandles(Device device, CUstream stream, Resources resources) {
    this.device = device;
    this.stream = stream;
    this.resources = resources;
  }

  /** Why the libraries cannot work on a device. It loads them, but makes no handle. */
  static Optional<String> whyUnusable(Device device) {
    Optional<String> cause =
        device.capability().major() > LAST_GENERATION
            ? Optional.of(
                "they have no code for %s, of compute capability %s"
                    .formatted(device.label(), device.capability()))
            : NativeLibraries.loadMathLibraries();
    return cause.map("dense projections and cold starts need CUDA 11's libraries, but "::concat);
  }

  static void require(Device device) {
    Optional<String> cause = whyUnusable(device);
    if (cause.isPresent()) {
      throw new TrisyncException(TrisyncException.Kind.UNAVAILABLE, cause.get());
    }
  }

  boolean isAnyOpen() {
    return blas != null || solver != null || generator != null;
  }

  cublasHandle blas() {
    if (blas == null) {
      require(device);
      cublasHandle made = new cublasHandle();
      CUBLAS.check("cublasCreate", JCublas2.cublasCreate(made));
      resources.add(CUBLAS, "cublasDestroy", () -> JCublas2.cublasDestroy(made));
      CUBLAS.check("cublasSetStream", JCublas2.cublasSetStream(made, new cudaStream_t(stream)));
      blas = made;
    }
    return blas;
  }

  cusolverDnHandle solver() {
    if (solver == null) {
      require(device);
      cusolverDnHandle made = new cusolverDnHandle();
      CUSOLVER.check("cusolverDnCreate", JCusolverDn.cusolverDnCreate(made));
      resources.add(CUSOLVER, "cusolverDnDestroy", () -> JCusolverDn.cusolverDnDestroy(made));
      CUSOLVER.check(
          "cusolverDnSetStream", JCusolverDn.cusolverDnSetStream(made, new cudaStream_t(stream)));
      solver = made;
    }
    return solver;
  }

  curandGenerator generator() {
    if (generator == null) {
      require(device);
      curandGenerator made = new curandGenerator();
      // Philox is counter-based, so a new seed costs almost nothing.
      CURAND.check(
          "curandCreateGenerator",
          JCurand.curandCreateGenerator(made, CURAND_RNG_PSEUDO_PHILOX4_32_10));
      resources.add(CURAND, "curandDestroyGenerator", () -> JCurand.curandDestroyGenerator(made));
      CURAND.check("curandSetStream", JCurand.curandSetStream(made, new cudaStream_t(stream)));
      CURAND.check("curandGenerateSeeds", JCurand.curandGenerateSeeds(made));
      generator = made;
    }
    return generator;
  }
}
