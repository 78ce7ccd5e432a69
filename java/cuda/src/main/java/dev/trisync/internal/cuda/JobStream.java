package dev.trisync.internal.cuda;

import static dev.trisync.internal.cuda.Library.CUBLAS;
import static dev.trisync.internal.cuda.Library.CURAND;
import static dev.trisync.internal.cuda.Library.CUSOLVER;
import static dev.trisync.internal.cuda.Library.DRIVER;
import static jcuda.driver.CUstream_flags.CU_STREAM_NON_BLOCKING;
import static jcuda.jcurand.curandRngType.CURAND_RNG_PSEUDO_PHILOX4_32_10;

import dev.trisync.Precision;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import jcuda.Pointer;
import jcuda.driver.CUdeviceptr;
import jcuda.driver.CUstream;
import jcuda.driver.JCudaDriver;
import jcuda.jcublas.JCublas2;
import jcuda.jcublas.cublasHandle;
import jcuda.jcurand.JCurand;
import jcuda.jcurand.curandGenerator;
import jcuda.jcusolver.JCusolverDn;
import jcuda.jcusolver.cusolverDnHandle;
import jcuda.runtime.cudaStream_t;

/**
 * A stream with its own library handles and page-locked buffer. One job has it at a time; cuBLAS
 * repeats its results beside other streams only if each has its own handle.
 */
final class JobStream implements AutoCloseable {
  private static final int STAGING_BYTES = 1 << 20;

  final cublasHandle blas = new cublasHandle();
  final cusolverDnHandle solver = new cusolverDnHandle();
  final curandGenerator generator = new curandGenerator();

  private final Kernel.Loaded kernels;
  private final Resources resources;
  private final CUstream stream = new CUstream();
  private final KernelArguments arguments = new KernelArguments();
  private final Pointer stagingAddress = new Pointer();
  private final ByteBuffer staging;

  static JobStream open(Device device, Kernel.Loaded kernels) {
    Resources resources = new Resources(device);
    return resources.build(() -> new JobStream(kernels, resources));
  }

  private JobStream(Kernel.Loaded kernels, Resources resources) {
    this.kernels = kernels;
    this.resources = resources;
    DRIVER.check("cuMemAllocHost", JCudaDriver.cuMemAllocHost(stagingAddress, STAGING_BYTES));
    resources.add(DRIVER, "cuMemFreeHost", () -> JCudaDriver.cuMemFreeHost(stagingAddress));
    staging = stagingAddress.getByteBuffer(0, STAGING_BYTES);
    DRIVER.check("cuStreamCreate", JCudaDriver.cuStreamCreate(stream, CU_STREAM_NON_BLOCKING));
    resources.add(DRIVER, "cuStreamDestroy", () -> JCudaDriver.cuStreamDestroy(stream));
    cudaStream_t shared = new cudaStream_t(stream);

    CUBLAS.check("cublasCreate", JCublas2.cublasCreate(blas));
    resources.add(CUBLAS, "cublasDestroy", () -> JCublas2.cublasDestroy(blas));
    CUBLAS.check("cublasSetStream", JCublas2.cublasSetStream(blas, shared));

    CUSOLVER.check("cusolverDnCreate", JCusolverDn.cusolverDnCreate(solver));
    resources.add(CUSOLVER, "cusolverDnDestroy", () -> JCusolverDn.cusolverDnDestroy(solver));
    CUSOLVER.check("cusolverDnSetStream", JCusolverDn.cusolverDnSetStream(solver, shared));

    // Philox is counter-based, so a new seed costs almost nothing.
    CURAND.check(
        "curandCreateGenerator",
        JCurand.curandCreateGenerator(generator, CURAND_RNG_PSEUDO_PHILOX4_32_10));
    resources.add(
        CURAND, "curandDestroyGenerator", () -> JCurand.curandDestroyGenerator(generator));
    CURAND.check("curandSetStream", JCurand.curandSetStream(generator, shared));
    // Sets up the generator's state now, which its first use would do inside a job.
    CURAND.check("curandGenerateSeeds", JCurand.curandGenerateSeeds(generator));
  }

  /** Launches a grid of {@code width x height} thread blocks; the fields are the kernel's. */
  void launch(Kernel kernel, Precision precision, int width, int height, Object... fields) {
    DRIVER.check(
        "cuLaunchKernel",
        JCudaDriver.cuLaunchKernel(
            kernels.get(kernel, precision),
            width,
            height,
            1,
            Kernel.THREADS,
            1,
            1,
            0,
            stream,
            null,
            arguments.pack(fields)));
  }

  void zero(CUdeviceptr memory, long bytes) {
    DRIVER.check("cuMemsetD8Async", JCudaDriver.cuMemsetD8Async(memory, (byte) 0, bytes, stream));
  }

  void copy(CUdeviceptr from, CUdeviceptr to, long bytes) {
    if (bytes > 0) {
      DRIVER.check("cuMemcpyDtoDAsync", JCudaDriver.cuMemcpyDtoDAsync(to, from, bytes, stream));
    }
  }

  /** Copies a whole buffer up, and waits. Threads that prepare one job's data may share it. */
  synchronized void upload(ByteBuffer from, CUdeviceptr to) {
    for (int done = 0; done < from.capacity(); ) {
      int bytes = Math.min(STAGING_BYTES, from.capacity() - done);
      staging.put(0, from, done, bytes);
      DRIVER.check(
          "cuMemcpyHtoDAsync",
          JCudaDriver.cuMemcpyHtoDAsync(to.withByteOffset(done), stagingAddress, bytes, stream));
      await();
      done += bytes;
    }
  }

  /** Waits for all work so far, and returns what it left in some memory. */
  ByteBuffer download(CUdeviceptr from, int size) {
    ByteBuffer to = buffer(size);
    for (int done = 0; done < size; ) {
      int bytes = Math.min(STAGING_BYTES, size - done);
      DRIVER.check(
          "cuMemcpyDtoHAsync",
          JCudaDriver.cuMemcpyDtoHAsync(stagingAddress, from.withByteOffset(done), bytes, stream));
      await();
      to.put(done, staging, 0, bytes);
      done += bytes;
    }
    return to;
  }

  /** Heap memory in the device's byte order. */
  static ByteBuffer buffer(long bytes) {
    return ByteBuffer.allocate(Math.toIntExact(bytes)).order(ByteOrder.LITTLE_ENDIAN);
  }

  void await() {
    DRIVER.check("cuStreamSynchronize", JCudaDriver.cuStreamSynchronize(stream));
  }

  @Override
  public void close() {
    resources.close();
  }
}
