package dev.trisync.internal.cuda;

import java.util.SplittableRandom;
import jcuda.driver.CUdeviceptr;

/** Solves the BlockSystem of equations.cuh on the device, again and again. */
interface SystemSolver {
  /** The solution is not finite if the matrix is not positive definite. */
  void solve(JobStream stream, CUdeviceptr right, CUdeviceptr solution);

  /** Turns white noise into a vector whose covariance is the inverse of the last solved matrix. */
  void sample(JobStream stream, CUdeviceptr noise, SplittableRandom random, CUdeviceptr sample);
}
