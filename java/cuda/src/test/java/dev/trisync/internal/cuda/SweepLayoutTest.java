package dev.trisync.internal.cuda;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.Precision;
import dev.trisync.internal.Workers;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.internal.geometry.Trifocal;
import dev.trisync.testing.TestJobs;
import java.util.HashSet;
import java.util.Set;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SweepLayoutTest {
  @Property(tries = 12, seed = "1")
  void holdsEachBlockOnceInRoundsWithoutConflicts(
      @ForAll @IntRange(min = 3, max = 90) int cameras,
      @ForAll @IntRange(min = 1, max = 12) int rarity) {
    assertValid(
        RandomProblem.of(cameras, Math.scalb(1.0, -rarity), 0, 0, Precision.F32, cameras).blocks());
  }

  @Test
  void cutsASlabWithMoreNeighboursThanSlots() {
    BlockTensor blocks = RandomProblem.of(400, 0.008, 0, 0, Precision.F32, 1).blocks();
    assertThat(blocks.neighbours(0).length).isGreaterThan(SweepLayout.mostSlots(Precision.F64));
    assertValid(blocks);
  }

  private static void assertValid(BlockTensor blocks) {
    SweepLayout layout = SweepLayout.of(blocks, Precision.F64, TestJobs.cpu().workers());
    int[] slabStarts = new int[blocks.cameraCount() + 1];
    for (int i = 0; i < blocks.cameraCount(); i++) {
      slabStarts[i + 1] = slabStarts[i] + blocks.slabSize(i);
    }
    for (int chunk = 0; chunk < layout.chunkCount(); chunk++) {
      int firstSlot = layout.runSlots()[layout.chunkRuns()[chunk]];
      int slots = layout.runSlots()[layout.chunkRuns()[chunk + 1]] - firstSlot;
      assertThat(slots).isBetween(1, SweepLayout.mostSlots(Precision.F64));
      for (int round = layout.chunkRounds()[chunk];
          round < layout.chunkRounds()[chunk + 1];
          round++) {
        Set<Integer> seconds = new HashSet<>();
        Set<Integer> thirds = new HashSet<>();
        for (int at = layout.roundBlocks()[round]; at < layout.roundBlocks()[round + 1]; at++) {
          int j = firstSlot + (layout.pairs()[at] & 0xffff);
          int k = firstSlot + (layout.pairs()[at] >> 16);
          int[] keys = layout.slotKeys();
          int i = keys[2 * j];
          assertThat(
                  layout
                      .targets()[slabStarts[i] + blocks.find(i, keys[2 * j + 1], keys[2 * k + 1])])
              .isEqualTo(at);
          assertThat(keys[2 * k] == i && seconds.add(j) && thirds.add(k)).isTrue();
        }
        assertThat(seconds).hasSizeBetween(1, Kernel.THREADS);
      }
    }
    assertThat((long) layout.roundBlocks()[layout.roundBlocks().length - 1])
        .isEqualTo(blocks.blockCount());
  }

  /** Lanes are counted in the warps that have any block. A slot is written once and read once. */
  @ParameterizedTest
  @CsvSource({"224,0.943,24,1.3", "600,0.005,16,2", "20,1,24,1.3"})
  void keepsTheLanesAtWorkAndMovesLittleBesideTheBlocks(
      int cameras, double observed, double leastLanes, double mostTraffic) {
    BlockTensor blocks = RandomProblem.of(cameras, observed, 0, 0, Precision.F32, 1).blocks();
    SweepLayout layout = SweepLayout.of(blocks, Precision.F32, Workers.SERIAL);
    int[] rounds = layout.roundBlocks();
    double warps =
        IntStream.range(1, rounds.length)
            .map(at -> (rounds[at] - rounds[at - 1] + Kernel.WARP - 1) / Kernel.WARP)
            .sum();
    double count = (double) blocks.blockCount();
    double wordsPerSlot = 2 * DeviceBlocks.RECORD + 5;
    double words = (Trifocal.SIZE + 1) * count + rounds.length + wordsPerSlot * layout.slotCount();

    assertThat(count / warps).isGreaterThan(leastLanes);
    assertThat(words / (Trifocal.SIZE * count)).isBetween(1.0, mostTraffic);
  }
}
