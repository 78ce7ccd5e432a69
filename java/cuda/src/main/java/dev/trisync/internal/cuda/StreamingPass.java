package dev.trisync.internal.cuda;

import static dev.trisync.internal.geometry.Trifocal.SIZE;

import dev.trisync.Precision;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.backend.ScaleSums;
import dev.trisync.internal.backend.Sweep;
import dev.trisync.internal.blocks.BlockTensor;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;
import jcuda.driver.CUdeviceptr;

/** The resident blocks, and a {@link Sweep} over them in four launches. */
final class StreamingPass {
  /** The numbers of a Record in sweep.cuh. */
  private static final int RECORD = 17;

  private static final int BLOCKS_PER_UPLOAD = 1 << 16;

  /**
   * The need of memory follows from the layout, and a job that waits asks for it again and again.
   */
  private static final Map<BlockTensor, SweepLayout> LAYOUTS =
      Collections.synchronizedMap(new WeakHashMap<>());

  private record Table(int[] numbers, CUdeviceptr address) {}

  private final BlockTensor blocks;
  private final Precision precision;
  private final Regions regions;
  private final SweepLayout layout;
  private final List<Table> tables = new ArrayList<>();
  private final CUdeviceptr values;
  private final CUdeviceptr pairs;
  private final CUdeviceptr roundBlocks;
  private final CUdeviceptr chunkRounds;
  private final CUdeviceptr chunkSlots;
  private final CUdeviceptr slabSlots;
  private final CUdeviceptr slotKeys;
  private final CUdeviceptr slotsByCamera;
  private final CUdeviceptr cameraSlots;
  private final CUdeviceptr frames;
  private final CUdeviceptr slotSums;
  private final GridSums sums;

  StreamingPass(BlockTensor blocks, Precision precision, Regions regions, Allocator memory) {
    this.blocks = blocks;
    this.precision = precision;
    this.regions = regions;
    layout = layoutOf(blocks);
    long width = Numbers.width(precision);
    values = memory.take(width * SIZE * blocks.blockCount());
    pairs = memory.take(layout.pairs().length);
    roundBlocks = table(layout.roundBlocks(), memory);
    chunkRounds = table(layout.chunkRounds(), memory);
    chunkSlots = table(layout.chunkSlots(), memory);
    slabSlots = table(layout.slabSlots(), memory);
    slotKeys = table(layout.slotKeys(), memory);
    slotsByCamera = table(layout.slotsByCamera(), memory);
    cameraSlots = table(layout.cameraSlots(), memory);
    frames = memory.take(16L * Double.BYTES * blocks.cameraCount());
    slotSums = memory.take(width * RECORD * layout.slotKeys().length);
    sums = new GridSums(memory, GridSums.SCALE_TERMS, layout.chunkCount(), Sweep.BINS);
  }

  /** Builds outside the map's lock, so that a large job holds up no other. */
  private static SweepLayout layoutOf(BlockTensor blocks) {
    SweepLayout layout = LAYOUTS.get(blocks);
    if (layout == null) {
      layout = SweepLayout.of(blocks);
      LAYOUTS.put(blocks, layout);
    }
    return layout;
  }

  private CUdeviceptr table(int[] numbers, Allocator memory) {
    Table table = new Table(numbers, memory.take((long) Integer.BYTES * numbers.length));
    tables.add(table);
    return table.address();
  }

  /** Sends the layout and the blocks up. The workers put the blocks in order, some slabs each. */
  void upload(Device device, JobStream stream, Workers workers) {
    stream.upload(ByteBuffer.wrap(layout.pairs()), pairs);
    for (Table table : tables) {
      ByteBuffer bytes = JobStream.buffer((long) Integer.BYTES * table.numbers().length);
      bytes.asIntBuffer().put(table.numbers());
      stream.upload(bytes, table.address());
    }
    int n = blocks.cameraCount();
    int parts = (int) Math.min(n, 1 + blocks.blockCount() / BLOCKS_PER_UPLOAD);
    workers.forEach(
        parts,
        part -> {
          int from = n * part / parts;
          ByteBuffer packed = pack(from, n * (part + 1) / parts);
          long offset = (long) Numbers.width(precision) * SIZE * firstBlockOf(from);
          device.run(() -> stream.upload(packed, values.withByteOffset(offset)));
        });
  }

  private int firstBlockOf(int slab) {
    return layout.roundBlocks()[layout.slabRounds()[slab]];
  }

  /** Some slabs, with each round stored entry by entry. */
  private ByteBuffer pack(int from, int to) {
    int origin = firstBlockOf(from);
    Numbers packed = Numbers.allocate(precision, (long) SIZE * (firstBlockOf(to) - origin));
    double[] block = new double[SIZE];
    for (int i = from; i < to; i++) {
      for (int round = layout.slabRounds()[i]; round < layout.slabRounds()[i + 1]; round++) {
        int first = layout.roundBlocks()[round];
        int count = layout.roundBlocks()[round + 1] - first;
        for (int lane = 0; lane < count; lane++) {
          blocks.read(i, layout.places()[first + lane], block);
          for (int entry = 0; entry < SIZE; entry++) {
            packed.set(SIZE * (first - origin) + entry * count + lane, block[entry]);
          }
        }
      }
    }
    return packed.bytes();
  }

  Sweep.Sums run(JobStream stream, Sweep sweep, Matrix cameras, Matrix gradient, Matrix direction) {
    int n = blocks.cameraCount();
    CUdeviceptr stacked = stack(cameras);
    stream.launch(
        Kernel.SWEEP_FRAMES,
        Precision.F64,
        Kernel.blocksFor(n),
        1,
        stacked,
        frames,
        sums.counters(),
        n);
    if (layout.chunkCount() > 0) {
      stream.launch(
          Kernel.SWEEP_BLOCKS,
          precision,
          layout.chunkCount(),
          1,
          values,
          pairs,
          roundBlocks,
          chunkRounds,
          chunkSlots,
          slotKeys,
          stacked,
          frames,
          slotSums,
          sums.partials,
          sums.counters(),
          sweep.sharpness(),
          sweep.unitScales() ? 1 : 0);
    }
    stream.launch(
        Kernel.SWEEP_CAMERAS,
        precision,
        n,
        1,
        slotSums,
        slotKeys,
        slabSlots,
        slotsByCamera,
        cameraSlots,
        stacked,
        frames,
        stack(gradient),
        stack(direction));
    ByteBuffer results = sums.finish(stream, layout.chunkCount());
    ScaleSums scales = GridSums.readScales(results);
    long[] histogram = new long[Sweep.BINS];
    results.asLongBuffer().get(histogram);
    return new Sweep.Sums(scales, histogram);
  }

  private CUdeviceptr stack(Matrix matrix) {
    matrix.requireShape(3 * blocks.cameraCount(), 4);
    return regions.byRows(matrix);
  }
}
