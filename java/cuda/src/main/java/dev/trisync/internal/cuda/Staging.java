package dev.trisync.internal.cuda;

import static dev.trisync.internal.cuda.Library.DRIVER;
import static jcuda.driver.CUevent_flags.CU_EVENT_DISABLE_TIMING;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import jcuda.Pointer;
import jcuda.driver.CUdeviceptr;
import jcuda.driver.CUevent;
import jcuda.driver.CUstream;
import jcuda.driver.JCudaDriver;

/**
 * The page-locked memory through which one stream copies. Uploads fill its two halves in turn, so
 * the host writes one while the device reads the other, and never waits for the whole stream.
 */
final class Staging {
  private static final int HALF_BYTES = 2 << 20;

  /** Writes some elements of an array to the start of a buffer. */
  interface Source {
    void put(ByteBuffer to, int from, int count);
  }

  private final CUstream stream;
  private final Pointer address = new Pointer();
  private final ByteBuffer memory;

  /** For each half, the end of the copies from it. */
  private final CUevent[] read = {new CUevent(), new CUevent()};

  private int half;
  private int used;

  Staging(CUstream stream, Resources resources) {
    this.stream = stream;
    DRIVER.check("cuMemAllocHost", JCudaDriver.cuMemAllocHost(address, 2 * HALF_BYTES));
    resources.add(DRIVER, "cuMemFreeHost", () -> JCudaDriver.cuMemFreeHost(address));
    memory = address.getByteBuffer(0, 2 * HALF_BYTES);
    for (CUevent event : read) {
      DRIVER.check("cuEventCreate", JCudaDriver.cuEventCreate(event, CU_EVENT_DISABLE_TIMING));
      resources.add(DRIVER, "cuEventDestroy", () -> JCudaDriver.cuEventDestroy(event));
    }
  }

  /** Queues a copy of so many elements of some width. The source is free again on return. */
  void upload(Source source, int length, int width, CUdeviceptr to) {
    for (int done = 0; done < length; ) {
      int count = Math.min(HALF_BYTES / width, length - done);
      int bytes = count * width;
      int start = reserve(bytes);
      source.put(memory.slice(start, bytes).order(ByteOrder.LITTLE_ENDIAN), done, count);
      DRIVER.check(
          "cuMemcpyHtoDAsync",
          JCudaDriver.cuMemcpyHtoDAsync(
              to.withByteOffset((long) done * width),
              address.withByteOffset(start),
              bytes,
              stream));
      done += count;
    }
  }

  /** Waits for all work so far, and returns what it left in some memory. */
  ByteBuffer download(CUdeviceptr from, int size) {
    ByteBuffer to = JobStream.buffer(size);
    for (int done = 0; done < size; ) {
      int bytes = Math.min(HALF_BYTES, size - done);
      int start = reserve(bytes);
      DRIVER.check(
          "cuMemcpyDtoHAsync",
          JCudaDriver.cuMemcpyDtoHAsync(
              address.withByteOffset(start), from.withByteOffset(done), bytes, stream));
      await();
      to.put(done, memory, start, bytes);
      done += bytes;
    }
    return to;
  }

  void await() {
    DRIVER.check("cuStreamSynchronize", JCudaDriver.cuStreamSynchronize(stream));
    used = 0;
  }

  private int reserve(int bytes) {
    if (used + bytes > HALF_BYTES) {
      DRIVER.check("cuEventRecord", JCudaDriver.cuEventRecord(read[half], stream));
      DRIVER.check("cuEventSynchronize", JCudaDriver.cuEventSynchronize(read[1 - half]));
      half = 1 - half;
      used = 0;
    }
    int start = HALF_BYTES * half + used;
    used += (bytes + Long.BYTES - 1) & -Long.BYTES;
    return start;
  }
}
