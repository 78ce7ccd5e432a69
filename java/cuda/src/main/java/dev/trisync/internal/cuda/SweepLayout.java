package dev.trisync.internal.cuda;

import dev.trisync.Precision;
import dev.trisync.internal.Cuts;
import dev.trisync.internal.Groups;
import dev.trisync.internal.Workers;
import dev.trisync.internal.blocks.BlockTensor;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;

/**
 * The order in which the streaming pass holds and adds the blocks; see sweep_blocks.cu.
 *
 * <p>A <i>chunk</i> is the work of a thread block: a part of a large slab, or several small ones.
 * Its part of one slab is a <i>run</i>, with a <i>slot</i> for the slab's first camera and then one
 * for each neighbour. A chunk's blocks are split into <i>rounds</i>, in which no two have the same
 * slot as j or the same as k. Nothing is padded.
 *
 * <p>An array named for two things, such as {@code chunkRounds}, holds where each chunk's rounds
 * start, and then their total.
 *
 * @param targets for each block in the tensor's order, its number in this one
 * @param pairs for each block in this order, the slot of j within its chunk, and above it that of k
 * @param slotKeys for each slot, its slab and then its camera
 */
record SweepLayout(
    int[] targets,
    int[] pairs,
    int[] roundBlocks,
    int[] chunkRounds,
    int[] chunkRuns,
    int[] runSlots,
    int[] slotKeys,
    Groups slotsByCamera) {

  /** The slots whose sums fill a thread block's shared memory. */
  static int mostSlots(Precision precision) {
    return 2688 / Numbers.width(precision);
  }

  /** Runs of slabs with about this many blocks are laid out apart, each by one thread. */
  private static final double BLOCKS_PER_PART = 50_000;

  static SweepLayout of(BlockTensor blocks, Precision precision, Workers workers) {
    int[] firsts = new int[blocks.cameraCount() + 1];
    for (int i = 0; i < blocks.cameraCount(); i++) {
      firsts[i + 1] = Math.addExact(firsts[i], blocks.slabSize(i));
    }
    int[] targets = new int[firsts[blocks.cameraCount()]];
    int[] pairs = new int[targets.length];
    int[] cuts =
        Cuts.of(
            blocks.cameraCount(),
            i -> blocks.slabSize(i) / Math.max(BLOCKS_PER_PART, blocks.cameraCount()));
    List<Part> parts =
        workers.map(
            cuts.length - 1,
            at ->
                new Builder(blocks, mostSlots(precision), targets, pairs)
                    .build(cuts[at], cuts[at + 1], firsts));
    int[] keys = parts.stream().flatMapToInt(part -> Arrays.stream(part.slotKeys)).toArray();
    int[] cameras = new int[keys.length / 2];
    Arrays.setAll(cameras, slot -> keys[2 * slot + 1]);
    return new SweepLayout(
        targets,
        pairs,
        starts(parts, Part::roundSizes),
        starts(parts, Part::chunkRounds),
        starts(parts, Part::chunkRuns),
        starts(parts, Part::runSlots),
        keys,
        Groups.of(blocks.cameraCount(), cameras, workers));
  }

  /** The layout of some slabs, with counts where the whole has starts. */
  private record Part(
      int[] roundSizes, int[] chunkRounds, int[] chunkRuns, int[] runSlots, int[] slotKeys) {}

  private static int[] starts(List<Part> parts, Function<Part, int[]> counts) {
    int[] starts =
        IntStream.concat(IntStream.of(0), parts.stream().map(counts).flatMapToInt(Arrays::stream))
            .toArray();
    for (int at = 1; at < starts.length; at++) {
      starts[at] += starts[at - 1];
    }
    return starts;
  }

  int slotCount() {
    return slotKeys.length / 2;
  }

  int chunkCount() {
    return chunkRounds.length - 1;
  }

  /**
   * Deals each block to the first round that can take it. A set of rounds is the bits of an int.
   */
  private static final class Builder {
    private final BlockTensor blocks;
    private final int mostSlots;
    private final int[] targets;
    private final int[] pairs;
    private final IntStream.Builder roundBlocks = IntStream.builder();
    private final IntStream.Builder chunkRounds = IntStream.builder();
    private final IntStream.Builder chunkRuns = IntStream.builder();
    private final IntStream.Builder runSlots = IntStream.builder();
    private final IntStream.Builder slotKeys = IntStream.builder();
    private int placed;
    private int runCount;
    private int slotCount;

    /** Each camera's place among the current slab's neighbours. */
    private final int[] ranks;

    /** Each camera's latest slot. It is the current run's if it lies after that run's first. */
    private final int[] slots;

    private int runStart;
    private int chunkStart;

    // The chunk that is being filled.
    private final int[] roundsAsJ;
    private final int[] roundsAsK;
    private final int[] roundSizes = new int[Integer.SIZE];
    private final int[] orderedBlocks = new int[Integer.SIZE * Kernel.THREADS];
    private final int[] orderedPairs = new int[orderedBlocks.length];
    private int fullRounds;

    Builder(BlockTensor blocks, int mostSlots, int[] targets, int[] pairs) {
      this.blocks = blocks;
      this.mostSlots = mostSlots;
      this.targets = targets;
      this.pairs = pairs;
      ranks = new int[blocks.cameraCount()];
      slots = new int[blocks.cameraCount()];
      roundsAsJ = new int[mostSlots];
      roundsAsK = new int[mostSlots];
    }

    Part build(int from, int to, int[] firsts) {
      placed = firsts[from];
      for (int i = from; i < to; i++) {
        if (blocks.slabSize(i) > 0) {
          addSlab(i, firsts[i]);
        }
      }
      endChunk();
      int[] runStarts = runSlots.add(slotCount).build().toArray();
      return new Part(
          roundBlocks.build().toArray(),
          chunkRounds.build().toArray(),
          chunkRuns.build().toArray(),
          IntStream.range(1, runStarts.length)
              .map(run -> runStarts[run] - runStarts[run - 1])
              .toArray(),
          slotKeys.build().toArray());
    }

    private void addSlab(int i, int first) {
      int[] neighbours = blocks.neighbours(i);
      // Slabs share a chunk only while its views fit beside its sums.
      if (slotCount - chunkStart + neighbours.length >= mostSlots / 2) {
        endChunk();
      }
      startRun(i);
      for (int place : byDiagonals(i, neighbours)) {
        int j = blocks.second(i, place);
        int k = blocks.third(i, place);
        int taken =
            fullRounds
                | (slots[j] > runStart ? roundsAsJ[slots[j] - chunkStart] : 0)
                | (slots[k] > runStart ? roundsAsK[slots[k] - chunkStart] : 0);
        int added = (slots[j] > runStart ? 0 : 1) + (slots[k] > runStart ? 0 : 1);
        if (taken == -1 || slotCount - chunkStart + added > mostSlots) {
          endChunk();
          startRun(i);
          taken = 0;
        }
        deal(first + place, slotOf(i, j), slotOf(i, k), Integer.numberOfTrailingZeros(~taken));
      }
    }

    /**
     * Blocks with one difference between the ranks of j and k can share a round. If the neighbours
     * are too many for a chunk, the blocks come tile by tile.
     */
    private int[] byDiagonals(int i, int[] neighbours) {
      for (int rank = 0; rank < neighbours.length; rank++) {
        ranks[neighbours[rank]] = rank;
      }
      int[] keys = new int[blocks.slabSize(i)];
      for (int at = 0; at < keys.length; at++) {
        keys[at] = ranks[blocks.third(i, at)] - ranks[blocks.second(i, at)];
      }
      int[] order = Groups.of(neighbours.length, keys).items();
      if (neighbours.length < mostSlots) {
        return order;
      }
      int side = (mostSlots - 1) / 2;
      int across = neighbours.length / side + 1;
      Arrays.setAll(
          keys,
          at ->
              ranks[blocks.second(i, order[at])] / side * across
                  + ranks[blocks.third(i, order[at])] / side);
      return Arrays.stream(Groups.of(across * across, keys).items()).map(at -> order[at]).toArray();
    }

    private void startRun(int i) {
      runSlots.add(slotCount);
      runCount++;
      slotKeys.add(i).add(i);
      runStart = slotCount++;
    }

    private int slotOf(int i, int camera) {
      if (slots[camera] <= runStart) {
        slotKeys.add(i).add(camera);
        slots[camera] = slotCount++;
      }
      return slots[camera] - chunkStart;
    }

    private void deal(int block, int j, int k, int round) {
      roundsAsJ[j] |= 1 << round;
      roundsAsK[k] |= 1 << round;
      int at = Kernel.THREADS * round + roundSizes[round]++;
      orderedBlocks[at] = block;
      orderedPairs[at] = k << 16 | j;
      fullRounds |= roundSizes[round] == Kernel.THREADS ? 1 << round : 0;
    }

    private void endChunk() {
      if (slotCount == chunkStart) {
        return;
      }
      int round = 0;
      for (; round < Integer.SIZE && roundSizes[round] > 0; round++) {
        System.arraycopy(orderedPairs, Kernel.THREADS * round, pairs, placed, roundSizes[round]);
        for (int thread = 0; thread < roundSizes[round]; thread++) {
          targets[orderedBlocks[Kernel.THREADS * round + thread]] = placed++;
        }
        roundBlocks.add(roundSizes[round]);
      }
      chunkRounds.add(round);
      chunkRuns.add(runCount);
      runCount = 0;
      Arrays.fill(roundsAsJ, 0);
      Arrays.fill(roundsAsK, 0);
      Arrays.fill(roundSizes, 0);
      fullRounds = 0;
      chunkStart = slotCount;
    }
  }
}
