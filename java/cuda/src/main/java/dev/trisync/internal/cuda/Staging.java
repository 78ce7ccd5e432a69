package dev.trisync.internal.cuda;

import static dev.trisync.internal.cuda.Library.DRIVER;
import static jcuda.driver.CUevent_flags.CU_EVENT_DISABLE_TIMING;

import dev.trisync.internal.Workers;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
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

  /** Downloads arrive behind the halves. */
  private static final int ARRIVAL_BYTES = 8 << 20;

  private static final int BYTES_PER_TASK = 1 << 18;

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
  private boolean busy;
  private Workers workers = Workers.SERIAL;

  Staging(CUstream stream, Resources resources) {
    this.stream = stream;
    DRIVER.check(
        "cuMemAllocHost", JCudaDriver.cuMemAllocHost(address, 2 * HALF_BYTES + ARRIVAL_BYTES));
    resources.add(DRIVER, "cuMemFreeHost", () -> JCudaDriver.cuMemFreeHost(address));
    memory = address.getByteBuffer(0, 2 * HALF_BYTES + ARRIVAL_BYTES);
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
      int first = done;
      workers.forEachRange(
          count,
          BYTES_PER_TASK / width,
          (from, end) ->
              source.put(
                  memory
                      .slice(start + width * from, width * (end - from))
                      .order(ByteOrder.LITTLE_ENDIAN),
                  first + from,
                  end - from));
      busy = true;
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

  void sharing(Workers shared, Runnable uploads) {
    workers = shared;
    try {
      uploads.run();
    } finally {
      workers = Workers.SERIAL;
    }
  }

  /** Waits for all work so far, and returns what it left in some memory. */
  List<ByteBuffer> download(List<JobStream.Range> ranges) {
    List<ByteBuffer> results = new ArrayList<>();
    List<Runnable> arrivals = new ArrayList<>();
    int filled = 0;
    for (JobStream.Range range : ranges) {
      ByteBuffer to = JobStream.buffer(range.bytes());
      results.add(to);
      for (int done = 0; done < range.bytes(); ) {
        if (filled == ARRIVAL_BYTES) {
          receive(arrivals);
          filled = 0;
        }
        int bytes = Math.min(ARRIVAL_BYTES - filled, range.bytes() - done);
        int start = 2 * HALF_BYTES + filled;
        int offset = done;
        busy = true;
        DRIVER.check(
            "cuMemcpyDtoHAsync",
            JCudaDriver.cuMemcpyDtoHAsync(
                address.withByteOffset(start), range.from().withByteOffset(done), bytes, stream));
        arrivals.add(() -> to.put(offset, memory, start, bytes));
        filled += bytes;
        done += bytes;
      }
    }
    receive(arrivals);
    return results;
  }

  private void receive(List<Runnable> arrivals) {
    await();
    arrivals.forEach(Runnable::run);
    arrivals.clear();
  }

  void markBusy() {
    busy = true;
  }

  /** Whether anything was queued since the last wait. */
  boolean isBusy() {
    return busy;
  }

  void await() {
    DRIVER.check("cuStreamSynchronize", JCudaDriver.cuStreamSynchronize(stream));
    used = 0;
    busy = false;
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
