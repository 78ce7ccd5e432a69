package dev.trisync.internal.cuda;

import static dev.trisync.internal.cuda.Library.DRIVER;
import static jcuda.driver.CUstream_flags.CU_STREAM_NON_BLOCKING;

import dev.trisync.Precision;
import dev.trisync.internal.Workers;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import jcuda.driver.CUdeviceptr;
import jcuda.driver.CUstream;
import jcuda.driver.JCudaDriver;

/** A stream with its own page-locked buffer and library handles. One job has it at a time. */
final class JobStream implements AutoCloseable {
  final LibraryHandles libraries;

  private final Kernel.Loaded kernels;
  private final Resources resources;
  private final CUstream stream = new CUstream();
  private final KernelArguments arguments = new KernelArguments();
  private final Staging staging;

  static JobStream open(Device device, Kernel.Loaded kernels) {
    Resources resources = new Resources(device);
    return resources.build(() -> new JobStream(device, kernels, resources));
  }

  private JobStream(Device device, Kernel.Loaded kernels, Resources resources) {
    this.kernels = kernels;
    this.resources = resources;
    staging = new Staging(stream, resources);
    DRIVER.check("cuStreamCreate", JCudaDriver.cuStreamCreate(stream, CU_STREAM_NON_BLOCKING));
    resources.add(DRIVER, "cuStreamDestroy", () -> JCudaDriver.cuStreamDestroy(stream));
    libraries = new LibraryHandles(device, stream, resources);
  }

  /**
   * Launches a double-precision kernel on enough thread blocks for so many threads, within limits.
   */
  void launchOver(Kernel kernel, long threads, Object... fields) {
    launch(kernel, Precision.F64, Math.max(1, Kernel.blocksFor(threads)), 1, fields);
  }

  /** The same on so many thread blocks. */
  void launch(Kernel kernel, int blocks, Object... fields) {
    launch(kernel, Precision.F64, blocks, 1, fields);
  }

  /** Launches a grid of {@code width x height} thread blocks; the fields are the kernel's. */
  void launch(Kernel kernel, Precision precision, int width, int height, Object... fields) {
    staging.markBusy();
    DRIVER.check(
        "cuLaunchKernel",
        JCudaDriver.cuLaunchKernel(
            kernels.get(kernel, precision, (long) width * height),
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
    staging.markBusy();
    DRIVER.check("cuMemsetD8Async", JCudaDriver.cuMemsetD8Async(memory, (byte) 0, bytes, stream));
  }

  void copy(CUdeviceptr from, CUdeviceptr to, long bytes) {
    if (bytes > 0) {
      staging.markBusy();
      DRIVER.check("cuMemcpyDtoDAsync", JCudaDriver.cuMemcpyDtoDAsync(to, from, bytes, stream));
    }
  }

  /** Queues a copy of a whole buffer. Like every upload, it leaves the source free to change. */
  void upload(ByteBuffer from, CUdeviceptr to) {
    staging.upload((buffer, at, count) -> buffer.put(0, from, at, count), from.capacity(), 1, to);
  }

  void upload(int[] from, CUdeviceptr to) {
    upload(from, 0, from.length, to);
  }

  void upload(int[] from, int first, int length, CUdeviceptr to) {
    staging.upload(
        (buffer, at, count) -> buffer.asIntBuffer().put(from, first + at, count),
        length,
        Integer.BYTES,
        to);
  }

  void upload(float[] from, CUdeviceptr to) {
    staging.upload(
        (buffer, at, count) -> buffer.asFloatBuffer().put(from, at, count),
        from.length,
        Float.BYTES,
        to);
  }

  void upload(double[] from, CUdeviceptr to) {
    staging.upload(
        (buffer, at, count) -> buffer.asDoubleBuffer().put(from, at, count),
        from.length,
        Double.BYTES,
        to);
  }

  /** Runs uploads whose copies to page-locked memory some cores share. */
  void sharing(Workers workers, Runnable uploads) {
    staging.sharing(workers, uploads);
  }

  /** Some memory of the device. */
  record Range(CUdeviceptr from, int bytes) {
    static Range ofDoubles(CUdeviceptr from, int count) {
      return new Range(from, Math.multiplyExact(Double.BYTES, count));
    }
  }

  /** Waits for all work so far, once if the ranges are small, and returns what it left in them. */
  List<ByteBuffer> download(List<Range> ranges) {
    return staging.download(ranges);
  }

  ByteBuffer download(CUdeviceptr from, int size) {
    return download(List.of(new Range(from, size))).get(0);
  }

  double[] downloadDoubles(CUdeviceptr from, int count) {
    return doubles(download(List.of(Range.ofDoubles(from, count))).get(0));
  }

  static double[] doubles(ByteBuffer bytes) {
    double[] numbers = new double[bytes.capacity() / Double.BYTES];
    bytes.asDoubleBuffer().get(numbers);
    return numbers;
  }

  /** Heap memory in the device's byte order. */
  static ByteBuffer buffer(long bytes) {
    return ByteBuffer.allocate(Math.toIntExact(bytes)).order(ByteOrder.LITTLE_ENDIAN);
  }

  void await() {
    staging.await();
  }

  /**
   * The same, unless nothing of ours or of a library's can have been queued since the last wait.
   */
  void finish() {
    if (staging.isBusy() || libraries.isAnyOpen()) {
      await();
    }
  }

  @Override
  public void close() {
    resources.close();
  }
}
