package dev.trisync.internal.blocks;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.Precision;
import dev.trisync.internal.Workers;
import dev.trisync.internal.seed.BlockSample;
import org.junit.jupiter.api.Test;

class MillionCamerasTest {
  @Test
  void theLastCamerasAreNamedAndFoundLikeTheFirst() {
    int last = BlockTensor.MAX_CAMERAS - 1;
    int[] indices = {last, 70_000, 3, last, 40_000, 70_000, 3, 70_000, last};
    BlockTensor blocks =
        BlockTensors.of(last + 1, indices, 9 * indices.length, at -> 1 + at % 5, Precision.F32);

    assertThat(blocks.neighbours(last)).containsExactly(3, 40_000, 70_000);
    assertThat(blocks.second(last, blocks.find(last, 70_000, 40_000))).isEqualTo(40_000);
    assertThat(blocks.third(3, 0)).isEqualTo(last);
    assertThat(blocks.find(last, 3, 40_000)).isNegative();
    assertThat(blocks.find(last, 3, 4)).isNegative();
    assertThat(blocks.tripletCount(Workers.SERIAL)).isEqualTo(2);
    assertThat(BlockSample.of(blocks, 4, 1).names()).hasNumberOfRows(2);
  }
}
