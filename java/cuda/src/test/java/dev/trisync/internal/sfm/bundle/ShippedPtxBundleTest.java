package dev.trisync.internal.sfm.bundle;

import dev.trisync.internal.cuda.StandIn;
import org.junit.jupiter.api.BeforeEach;

/** The same on the PTX of the jar. */
class ShippedPtxBundleTest extends CudaBundleTest {
  @BeforeEach
  void runPtx() {
    StandIn.configure("ptx", 1);
  }
}
