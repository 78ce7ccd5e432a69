package dev.trisync.internal.cuda;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.Precision;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.check.RandomProblem;
import java.util.BitSet;
import java.util.HashSet;
import java.util.Set;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;

class SweepLayoutTest {
  @Property(tries = 12, seed = "1")
  void holdsEachBlockOnceInRoundsWithoutConflicts(
      @ForAll @IntRange(min = 3, max = 110) int cameras,
      @ForAll @IntRange(min = 1, max = 12) int rarity) {
    BlockTensor blocks =
        RandomProblem.of(cameras, Math.scalb(1.0, -rarity), 0, 0, Precision.F32, cameras).blocks();
    SweepLayout layout = SweepLayout.of(blocks);
    BitSet seen = new BitSet();
    for (int chunk = 0; chunk < layout.chunkCount(); chunk++) {
      int firstSlot = layout.chunkSlots()[chunk];
      assertThat(layout.chunkSlots()[chunk + 1] - firstSlot).isBetween(1, SweepLayout.SLOTS);
      int i = layout.slotKeys()[firstSlot] >> 16;
      for (int round = layout.chunkRounds()[chunk];
          round < layout.chunkRounds()[chunk + 1];
          round++) {
        Set<Integer> seconds = new HashSet<>();
        Set<Integer> thirds = new HashSet<>();
        for (int at = layout.roundBlocks()[round]; at < layout.roundBlocks()[round + 1]; at++) {
          int j = layout.slotKeys()[firstSlot + layout.pairs()[2 * at]] & 0xffff;
          int k = layout.slotKeys()[firstSlot + layout.pairs()[2 * at + 1]] & 0xffff;
          assertThat(layout.places()[at]).isEqualTo(blocks.find(i, j, k));
          assertThat(seconds.add(j) && thirds.add(k)).isTrue();
          seen.set((i * cameras + j) * cameras + k);
        }
        assertThat(seconds).hasSizeBetween(1, Kernel.WARP);
      }
    }
    assertThat(seen.cardinality()).isEqualTo(blocks.blockCount());
  }

  @Test
  void fillsMostLanesOnADenseGraph() {
    BlockTensor blocks = RandomProblem.of(129, 1, 0, 0, Precision.F32, 1).blocks();
    SweepLayout layout = SweepLayout.of(blocks);
    double rounds = layout.roundBlocks().length - 1;
    assertThat((double) blocks.blockCount() / rounds).isGreaterThan(0.75 * Kernel.WARP);
    assertThat(layout.slotKeys().length).isLessThan(layout.places().length / 10);
  }
}
