package dev.trisync.internal.cuda;

import dev.trisync.Precision;
import dev.trisync.internal.Workers;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.geometry.Trifocal;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentHashMap;
import jcuda.driver.CUdeviceptr;

/** The memory of the Blocks of sweep.cuh. */
final class DeviceBlocks {
  /** The numbers of a Record in sweep.cuh. */
  static final int RECORD = 17;

  /** The need of memory follows from the layout, and every stage of a job asks for it. */
  private static final Map<BlockTensor, Map<Precision, SweepLayout>> LAYOUTS =
      Collections.synchronizedMap(new WeakHashMap<>());

  final BlockTensor tensor;
  final Precision precision;
  final SweepLayout layout;
  final CUdeviceptr values;
  final CUdeviceptr roundBlocks;
  final CUdeviceptr frames;

  /** The struct's fields. */
  final List<Object> struct;

  /** They share an allocation, as a batch of small scenes has hundreds of these. */
  private final List<int[]> tables;

  private final List<CUdeviceptr> tableAddresses = new ArrayList<>();

  DeviceBlocks(BlockTensor tensor, Precision precision, Allocator memory) {
    this.tensor = tensor;
    this.precision = precision;
    layout = layoutOf(tensor, precision, Workers.SERIAL);
    long width = Numbers.width(precision);
    values = memory.take(width * Trifocal.SIZE * tensor.blockCount());
    tables =
        List.of(
            layout.pairs(),
            layout.roundBlocks(),
            layout.chunkRounds(),
            layout.chunkRuns(),
            layout.runSlots(),
            layout.slotKeys(),
            layout.slotsByCamera().items(),
            layout.slotsByCamera().starts());
    CUdeviceptr next =
        memory.take(Integer.BYTES * tables.stream().mapToLong(table -> table.length).sum());
    for (int[] table : tables) {
      tableAddresses.add(next);
      next = next.withByteOffset((long) Integer.BYTES * table.length);
    }
    roundBlocks = tableAddresses.get(1);
    frames = memory.doubles(16L * tensor.cameraCount());
    CUdeviceptr slotSums = memory.take(width * RECORD * layout.slotCount());
    struct =
        List.of(
            values, tableAddresses, frames, slotSums, tensor.cameraCount(), layout.chunkCount());
  }

  static SweepLayout layoutOf(BlockTensor tensor, Precision precision, Workers workers) {
    return LAYOUTS
        .computeIfAbsent(tensor, key -> new ConcurrentHashMap<>())
        .computeIfAbsent(precision, key -> SweepLayout.of(tensor, precision, workers));
  }

  void uploadLayout(JobStream stream) {
    for (int at = 0; at < tables.size(); at++) {
      stream.upload(tables.get(at), tableAddresses.get(at));
    }
  }
}
