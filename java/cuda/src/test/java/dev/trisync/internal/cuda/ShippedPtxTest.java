package dev.trisync.internal.cuda;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.check.SelfTest;
import dev.trisync.testing.WorkspaceContract;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;

/** The workspace's suite and the self-test, on the PTX of the jar in place of g++'s build. */
@ExtendWith(StandIn.class)
class ShippedPtxTest extends WorkspaceContract {
  @Override
  protected Backend openBackend() {
    StandIn.configure("ptx", 1);
    return StandIn.backend();
  }

  @Test
  void passesTheSelfTest() {
    long before = StandIn.get("ptx_launches");
    try (Backend backend = openBackend()) {
      assertThat(SelfTest.run(backend)).isNotEmpty().allMatch(SelfTest.Result::passed);
    }
    assertThat(StandIn.get("ptx_launches")).isGreaterThan(before);
  }
}
