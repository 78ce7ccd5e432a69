package dev.trisync.internal.cuda;

import jcuda.driver.CUresult;
import jcuda.jcublas.cublasStatus;
import jcuda.jcurand.curandStatus;
import jcuda.jcusolver.cusolverStatus;

/** Checks statuses. JCuda could throw instead, but only by a switch that the whole JVM shares. */
enum Library {
  DRIVER,
  CUBLAS,
  CUSOLVER,
  CURAND;

  /** A call that did not succeed. {@link Device} finds out what that means for the job. */
  static final class Failure extends RuntimeException {
    private final String status;

    private Failure(String call, String status) {
      super(call + " returned " + status);
      this.status = status;
    }

    boolean isOutOfMemory() {
      return status.endsWith("OUT_OF_MEMORY") || status.contains("_ALLOC");
    }

    boolean isOurBug() {
      return status.endsWith("INVALID_VALUE") || status.endsWith("OUT_OF_RANGE");
    }
  }

  /** Throws a {@link Failure} unless the status is zero, which is success in all four. */
  void check(String call, int status) {
    if (status != 0) {
      throw new Failure(call, nameOf(status));
    }
  }

  private String nameOf(int status) {
    return switch (this) {
      case DRIVER -> CUresult.stringFor(status);
      case CUBLAS -> cublasStatus.stringFor(status);
      case CUSOLVER -> cusolverStatus.stringFor(status);
      case CURAND -> curandStatus.stringFor(status);
    };
  }
}
