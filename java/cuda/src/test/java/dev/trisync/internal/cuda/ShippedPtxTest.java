package dev.trisync.internal.cuda;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.check.Discrepancy;
import dev.trisync.internal.selftest.SelfTest;
import dev.trisync.testing.WorkspaceContract;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The workspace's suite and the self-test, on the PTX of the jar in place of g++'s build. */
@ExtendWith(StandIn.class)
class ShippedPtxTest extends WorkspaceContract {
  @Override
  protected Backend openBackend() {
    StandIn.configure("ptx", 1);
    return StandIn.backend();
  }

  /** The machine code is built from these two. */
  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void thePtxOfEachCompilerPassesASelfTestOfEveryKernel(int compiler) {
    long before = StandIn.get("ptx_launches");
    try (Backend backend = openBackend()) {
      StandIn.configure("ptx", compiler);
      assertThat(SelfTest.run(backend)).isNotEmpty().allMatch(Discrepancy::passed);
      assertThat(backend.probation().orElseThrow().untriedKernels()).isEmpty();
    }
    assertThat(StandIn.get("ptx_launches")).isGreaterThan(before);
  }
}
