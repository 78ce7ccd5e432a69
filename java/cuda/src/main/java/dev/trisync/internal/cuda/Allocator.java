package dev.trisync.internal.cuda;

import jcuda.driver.CUdeviceptr;

/** Hands out the memory of one workspace, or only counts it. */
interface Allocator {
  /** Undefined memory, aligned to 256 bytes, that lives as long as the workspace. */
  CUdeviceptr take(long bytes);

  default CUdeviceptr doubles(long count) {
    return take(Double.BYTES * count);
  }

  default CUdeviceptr ints(long count) {
    return take(Integer.BYTES * count);
  }
}
