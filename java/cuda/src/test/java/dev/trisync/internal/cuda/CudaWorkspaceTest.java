package dev.trisync.internal.cuda;

import dev.trisync.internal.backend.Backend;
import dev.trisync.testing.WorkspaceContract;
import org.junit.jupiter.api.extension.ExtendWith;

@ExtendWith(StandIn.class)
class CudaWorkspaceTest extends WorkspaceContract {
  @Override
  protected Backend openBackend() {
    return StandIn.backend();
  }
}
