package dev.trisync.internal.host;

import dev.trisync.internal.backend.Backend;
import dev.trisync.testing.WorkspaceContract;

class ReferenceWorkspaceTest extends WorkspaceContract {
  @Override
  protected Backend openBackend() {
    return HostBackend.reference();
  }
}
