package dev.trisync.internal.cuda;

import static dev.trisync.internal.cuda.Library.DRIVER;

import dev.trisync.Precision;
import dev.trisync.internal.backend.AllocationCache;
import dev.trisync.internal.blocks.BlockTensor;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.function.LongUnaryOperator;
import java.util.function.Predicate;
import jcuda.driver.CUdeviceptr;
import jcuda.driver.CUresult;
import jcuda.driver.JCudaDriver;

/**
 * A device's allocations, and the blocks that jobs keep there between two stages. Whatever is idle
 * gives way when memory runs out. Safe from any thread.
 */
final class DeviceMemory implements AutoCloseable {
  /** The driver hands out whole pages for large allocations, and packs small ones. */
  private static final long PAGE_BYTES = 2 << 20;

  private static final long GRAIN_BYTES = 512;

  /** Resident blocks that no stream uses, and what frees them. */
  record Kept(DeviceBlocks blocks, Resources memory) {}

  private final Device device;
  private final AllocationCache<CUdeviceptr> cache =
      new AllocationCache<>(this::allocate, this::free);
  private final List<Kept> kept = new ArrayList<>();

  DeviceMemory(Device device) {
    this.device = device;
  }

  /** The bytes of all that some code takes from its allocator. */
  static long count(Function<Allocator, ?> layout) {
    return sum(layout, bytes -> rounded(bytes, bytes > PAGE_BYTES / 2 ? PAGE_BYTES : GRAIN_BYTES));
  }

  /** An allocator that serves the same code from one allocation. */
  static Allocator packed(Function<Allocator, ?> layout, Allocator memory) {
    CUdeviceptr whole = memory.take(sum(layout, bytes -> rounded(bytes, GRAIN_BYTES)));
    AtomicLong used = new AtomicLong();
    return bytes -> whole.withByteOffset(used.getAndAdd(rounded(bytes, GRAIN_BYTES)));
  }

  private static long rounded(long bytes, long grain) {
    return (Math.max(1, bytes) + grain - 1) / grain * grain;
  }

  private static long sum(Function<Allocator, ?> layout, LongUnaryOperator size) {
    AtomicLong total = new AtomicLong();
    var unused =
        layout.apply(
            bytes -> {
              total.addAndGet(size.applyAsLong(bytes));
              return new CUdeviceptr();
            });
    return total.get();
  }

  synchronized CUdeviceptr take(long bytes, Resources owner) {
    long size = Math.max(1, bytes);
    CUdeviceptr address = cache.take(size);
    owner.add(() -> cache.give(size, address));
    return address;
  }

  synchronized void keep(Kept blocks) {
    kept.add(blocks);
  }

  /** Takes a kept copy for the caller's sole use. */
  synchronized Optional<Kept> reclaim(BlockTensor tensor, Precision precision) {
    Optional<Kept> found =
        kept.stream()
            .filter(one -> one.blocks.tensor.equals(tensor) && one.blocks.precision == precision)
            .findFirst();
    found.ifPresent(kept::remove);
    return found;
  }

  synchronized void forget(Predicate<BlockTensor> unwanted) {
    List<Kept> dropped = kept.stream().filter(one -> unwanted.test(one.blocks.tensor)).toList();
    kept.removeAll(dropped);
    dropped.forEach(one -> one.memory.close());
  }

  private CUdeviceptr allocate(long bytes) {
    CUdeviceptr address = new CUdeviceptr();
    int status = JCudaDriver.cuMemAlloc(address, bytes);
    if (status == CUresult.CUDA_ERROR_OUT_OF_MEMORY) {
      close();
      status = JCudaDriver.cuMemAlloc(address, bytes);
    }
    DRIVER.check("cuMemAlloc", status);
    return address;
  }

  private void free(CUdeviceptr address) {
    device.release(() -> DRIVER.check("cuMemFree", JCudaDriver.cuMemFree(address)));
  }

  /** Frees all that is idle, and stays usable. */
  @Override
  public synchronized void close() {
    forget(tensor -> true);
    cache.close();
  }
}
