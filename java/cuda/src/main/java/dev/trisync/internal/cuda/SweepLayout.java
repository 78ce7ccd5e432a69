package dev.trisync.internal.cuda;

import dev.trisync.internal.blocks.BlockTensor;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * The order in which the streaming pass holds and adds the blocks; see sweep_blocks.cu.
 *
 * <p>A slab is cut into <i>chunks</i>, each with a <i>slot</i> for up to 64 cameras. A chunk's
 * blocks are dealt into <i>rounds</i> of up to 32, in which no two have the same j or the same k.
 * Blocks are taken by tiles of 32 x 32 neighbours, and each goes to the first round that has room.
 * So a full tile becomes one chunk of 32 full rounds, and sparse tiles share a chunk. Nothing is
 * padded.
 *
 * <p>An array named for two things, such as {@code chunkRounds}, holds where each chunk's rounds
 * start, and then their total.
 *
 * @param places for each block in this order, its number in its slab
 * @param pairs for each block in this order, the slots of j and k within its chunk
 * @param slotKeys for each slot, its slab in the high half and its camera in the low half
 */
record SweepLayout(
    int[] places,
    byte[] pairs,
    int[] roundBlocks,
    int[] chunkRounds,
    int[] chunkSlots,
    int[] slabRounds,
    int[] slabSlots,
    int[] slotKeys,
    int[] slotsByCamera,
    int[] cameraSlots) {

  static final int SLOTS = 64;

  private static final int TILE = SLOTS / 2;

  static SweepLayout of(BlockTensor blocks) {
    return new Builder(blocks).build();
  }

  int chunkCount() {
    return chunkRounds.length - 1;
  }

  /** The indices of some keys in stable sorted order, and where each key's start. */
  private record Sorted(int[] order, int[] starts) {
    static Sorted byKey(int[] keys, int keyCount) {
      int[] starts = new int[keyCount + 1];
      for (int key : keys) {
        starts[key + 1]++;
      }
      for (int key = 0; key < keyCount; key++) {
        starts[key + 1] += starts[key];
      }
      int[] next = starts.clone();
      int[] order = new int[keys.length];
      for (int index = 0; index < keys.length; index++) {
        order[next[keys[index]]++] = index;
      }
      return new Sorted(order, starts);
    }
  }

  /** The chunk that is being filled. A set of its rounds is the bits of a long. */
  private static final class Chunk {
    final int[] cameras = new int[SLOTS];
    final long[] roundsAsJ = new long[SLOTS];
    final long[] roundsAsK = new long[SLOTS];
    final int[] roundSizes = new int[Long.SIZE];

    /** The slot of each camera, or -1. */
    final int[] slots;

    long fullRounds;
    int slotCount;
    int roundCount;

    Chunk(int cameraCount) {
      slots = new int[cameraCount];
      Arrays.fill(slots, -1);
    }

    /** Adds a block and returns its round, or returns -1 if it does not fit. */
    int add(int j, int k) {
      int newSlots = (slots[j] < 0 ? 1 : 0) + (slots[k] < 0 && k != j ? 1 : 0);
      long taken =
          fullRounds
              | (slots[j] < 0 ? 0 : roundsAsJ[slots[j]])
              | (slots[k] < 0 ? 0 : roundsAsK[slots[k]]);
      if (slotCount + newSlots > SLOTS || taken == -1) {
        return -1;
      }
      int round = Long.numberOfTrailingZeros(~taken);
      roundsAsJ[slotOf(j)] |= 1L << round;
      roundsAsK[slotOf(k)] |= 1L << round;
      if (++roundSizes[round] == Kernel.WARP) {
        fullRounds |= 1L << round;
      }
      roundCount = Math.max(roundCount, round + 1);
      return round;
    }

    private int slotOf(int camera) {
      if (slots[camera] < 0) {
        cameras[slotCount] = camera;
        slots[camera] = slotCount++;
      }
      return slots[camera];
    }

    void clear() {
      for (int slot = 0; slot < slotCount; slot++) {
        slots[cameras[slot]] = -1;
      }
      Arrays.fill(roundsAsJ, 0);
      Arrays.fill(roundsAsK, 0);
      Arrays.fill(roundSizes, 0);
      fullRounds = 0;
      slotCount = 0;
      roundCount = 0;
    }
  }

  private static final class Builder {
    private final BlockTensor blocks;
    private final Chunk chunk;
    private final int[] places;
    private final byte[] pairs;

    /** Each camera's band of tiles in the current slab. */
    private final int[] bands;

    private final IntStream.Builder roundBlocks = IntStream.builder().add(0);
    private final IntStream.Builder chunkRounds = IntStream.builder().add(0);
    private final IntStream.Builder chunkSlots = IntStream.builder().add(0);
    private final IntStream.Builder slotKeys = IntStream.builder();
    private int blockCount;
    private int roundCount;
    private int slotCount;

    Builder(BlockTensor blocks) {
      this.blocks = blocks;
      chunk = new Chunk(blocks.cameraCount());
      bands = new int[blocks.cameraCount()];
      pairs = new byte[Math.toIntExact(2 * blocks.blockCount())];
      places = new int[pairs.length / 2];
    }

    SweepLayout build() {
      int n = blocks.cameraCount();
      int[] slabRounds = new int[n + 1];
      int[] slabSlots = new int[n + 1];
      for (int i = 0; i < n; i++) {
        addSlab(i);
        slabRounds[i + 1] = roundCount;
        slabSlots[i + 1] = slotCount;
      }
      int[] keys = slotKeys.build().toArray();
      Sorted byCamera = Sorted.byKey(Arrays.stream(keys).map(key -> key & 0xffff).toArray(), n);
      return new SweepLayout(
          places,
          pairs,
          roundBlocks.build().toArray(),
          chunkRounds.build().toArray(),
          chunkSlots.build().toArray(),
          slabRounds,
          slabSlots,
          keys,
          byCamera.order(),
          byCamera.starts());
    }

    private void addSlab(int i) {
      int size = blocks.slabSize(i);
      int[] rounds = new int[size];
      byte[] slots = new byte[2 * size];
      int firstRound = roundCount;
      for (int place : inTileOrder(i)) {
        int j = blocks.second(i, place);
        int k = blocks.third(i, place);
        int round = chunk.add(j, k);
        if (round < 0) {
          endChunk(i);
          round = chunk.add(j, k);
        }
        rounds[place] = roundCount - firstRound + round;
        slots[2 * place] = (byte) chunk.slots[j];
        slots[2 * place + 1] = (byte) chunk.slots[k];
      }
      if (size > 0) {
        endChunk(i);
      }
      int at = blockCount - size;
      for (int place : Sorted.byKey(rounds, roundCount - firstRound).order()) {
        System.arraycopy(slots, 2 * place, pairs, 2 * at, 2);
        places[at++] = place;
      }
    }

    private int[] inTileOrder(int i) {
      int[] neighbours = blocks.neighbours(i);
      for (int rank = 0; rank < neighbours.length; rank++) {
        bands[neighbours[rank]] = rank / TILE;
      }
      int across = neighbours.length / TILE + 1;
      int[] tiles = new int[blocks.slabSize(i)];
      Arrays.setAll(tiles, at -> across * bands[blocks.second(i, at)] + bands[blocks.third(i, at)]);
      return Sorted.byKey(tiles, across * across).order();
    }

    private void endChunk(int i) {
      for (int round = 0; round < chunk.roundCount; round++) {
        blockCount += chunk.roundSizes[round];
        roundBlocks.add(blockCount);
      }
      for (int slot = 0; slot < chunk.slotCount; slot++) {
        slotKeys.add(i << 16 | chunk.cameras[slot]);
      }
      roundCount += chunk.roundCount;
      slotCount += chunk.slotCount;
      chunkRounds.add(roundCount);
      chunkSlots.add(slotCount);
      chunk.clear();
    }
  }
}
