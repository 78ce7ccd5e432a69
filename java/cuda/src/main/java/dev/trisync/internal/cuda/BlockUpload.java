package dev.trisync.internal.cuda;

import static dev.trisync.internal.geometry.Trifocal.SIZE;

import dev.trisync.Precision;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.SmallScene;
import dev.trisync.internal.blocks.BlockTensor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.stream.IntStream;
import jcuda.driver.CUdeviceptr;

/**
 * Sends the slabs up as the host holds them, in batches. A kernel puts each batch into its rounds
 * while the next is being copied.
 */
final class BlockUpload {
  private static final int BATCH_NUMBERS = 1 << 23;

  final DeviceBlocks blocks;

  private final BlockTensor tensor;
  private final int capacity;
  private final CUdeviceptr raw;
  private final CUdeviceptr sources;
  private final CUdeviceptr targets;

  /** Takes the memory of one batch. */
  BlockUpload(DeviceBlocks blocks, Allocator memory) {
    this.blocks = blocks;
    tensor = blocks.tensor;
    IntSummaryStatistics slabs =
        IntStream.range(0, tensor.cameraCount()).map(this::numbersOf).summaryStatistics();
    capacity =
        isSmall() ? 0 : (int) Math.max(slabs.getMax(), Math.min(BATCH_NUMBERS, slabs.getSum()));
    raw =
        capacity == 0
            ? new CUdeviceptr()
            : memory.take((long) capacity * Numbers.width(tensor.precision()));
    sources = capacity == 0 ? raw : memory.ints(capacity / SIZE);
    targets = capacity == 0 ? raw : memory.ints(capacity / SIZE);
  }

  /** The host orders these itself, or a batch of small scenes would need a launch for each. */
  private boolean isSmall() {
    return tensor.cameraCount() <= SmallScene.MOST_CAMERAS;
  }

  private int numbersOf(int slab) {
    return tensor.precision() == Precision.F32
        ? tensor.singleSlab(slab).length
        : tensor.doubleSlab(slab).length;
  }

  void send(JobStream stream, Workers workers) {
    blocks.uploadLayout(stream);
    if (isSmall()) {
      stream.upload(ordered().bytes(), blocks.values);
      return;
    }
    int[] starts = new int[capacity / SIZE];
    for (int i = 0, first = 0; i < tensor.cameraCount(); ) {
      int count = 0;
      List<int[]> slabs = new ArrayList<>();
      for (int used = 0;
          i < tensor.cameraCount() && numbersOf(i) <= capacity - used;
          used += numbersOf(i++)) {
        sendSlab(stream, i, used);
        slabs.add(new int[] {i, used, count});
        count += tensor.slabSize(i);
      }
      workers.forEachWith(
          slabs.size(),
          () -> starts,
          (table, at) -> locate(slabs.get(at)[0], slabs.get(at)[1], table, slabs.get(at)[2]));
      if (count > 0) {
        arrange(stream, starts, first, count);
      }
      first += count;
    }
  }

  /** Writes where each block starts, of a slab that lies at some offset in the batch. */
  private void locate(int slab, int offset, int[] starts, int first) {
    int complement = tensor.panels(slab) == null ? 0 : -1;
    for (int place = 0; place < tensor.slabSize(slab); place++) {
      starts[first + place] = (offset + tensor.start(slab, place)) ^ complement;
    }
  }

  private void sendSlab(JobStream stream, int slab, long at) {
    if (tensor.precision() == Precision.F32) {
      stream.upload(tensor.singleSlab(slab), raw.withByteOffset(Float.BYTES * at));
    } else {
      stream.upload(tensor.doubleSlab(slab), raw.withByteOffset(Double.BYTES * at));
    }
  }

  private void arrange(JobStream stream, int[] starts, int first, int count) {
    stream.upload(starts, 0, count, sources);
    stream.upload(blocks.layout.targets(), first, count, targets);
    stream.launch(
        tensor.precision() == Precision.F32 ? Kernel.ARRANGE_F32 : Kernel.ARRANGE_F64,
        blocks.precision,
        Kernel.blocksFor(count),
        1,
        raw,
        sources,
        targets,
        blocks.roundBlocks,
        blocks.values,
        count,
        blocks.layout.roundBlocks().length - 1);
  }

  private Numbers ordered() {
    int[] rounds = blocks.layout.roundBlocks();
    Numbers ordered = Numbers.allocate(blocks.precision, SIZE * tensor.blockCount());
    double[] block = new double[SIZE];
    for (int i = 0, next = 0; i < tensor.cameraCount(); i++) {
      for (int place = 0; place < tensor.slabSize(i); place++) {
        int target = blocks.layout.targets()[next++];
        int found = Arrays.binarySearch(rounds, target);
        int round = found < 0 ? -found - 2 : found;
        tensor.read(i, place, block);
        for (int entry = 0; entry < SIZE; entry++) {
          ordered.set(
              (SIZE - 1) * rounds[round] + entry * (rounds[round + 1] - rounds[round]) + target,
              block[entry]);
        }
      }
    }
    return ordered;
  }
}
