package dev.trisync.internal.host;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.Precision;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.check.RandomProblem;
import dev.trisync.testing.WorkspaceContract;
import org.junit.jupiter.api.Test;

class CpuWorkspaceTest extends WorkspaceContract {
  @Override
  protected Backend openBackend() {
    return HostBackend.cpu();
  }

  @Test
  void usesTheVectorKernelForSinglePrecision() {
    BlockTensor blocks = RandomProblem.of(4, 1, 0, 0, Precision.F32, 1).blocks();
    assertThat(SlabKernels.fastest(blocks, Precision.F32).getClass().getSimpleName())
        .isEqualTo("VectorSlabKernel");
    assertThat(SlabKernels.fastest(blocks, Precision.F64)).isInstanceOf(PlainSlabKernel.class);
  }
}
