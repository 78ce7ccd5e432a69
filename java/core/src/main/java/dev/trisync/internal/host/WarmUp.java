package dev.trisync.internal.host;

import dev.trisync.Precision;
import dev.trisync.internal.Workers;
import dev.trisync.internal.backend.Sweep;
import dev.trisync.internal.blocks.BlockTensor;
import dev.trisync.internal.blocks.BlockTensors;
import dev.trisync.internal.geometry.ProjectiveCameras;
import dev.trisync.internal.lanes.BlockKernels;
import dev.trisync.internal.lanes.LaneKernels;
import dev.trisync.internal.lanes.Lanes;
import java.util.SplittableRandom;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;

/**
 * Gets the streaming kernel compiled before it is needed. Until then it is a hundred times slower,
 * and a first sweep on every core would also keep the compiler from its work.
 */
public final class WarmUp {
  private static final int CAMERAS = 30;
  private static final int SWEEPS = 60;
  private static final int CALLS = 1200;
  private static final long PAUSE_NANOS = 20_000_000;

  private WarmUp() {}

  /** Calls each kernel of the triplets and the adjustment until it is due for the compiler. */
  public static void smallKernels() {
    LaneKernels lanes = VectorKernels.lanes();
    BlockKernels blocks = VectorKernels.blocks();
    double[] zeros = new double[256];
    int[] keys = new int[4];
    for (int round = 0; round < CALLS; round++) {
      int n = Lanes.WIDTH * (1 + round % 3);
      lanes.affine(n, 0, zeros, 0, zeros);
      lanes.combine(n, 0, zeros, 0, zeros, 0, zeros, zeros);
      lanes.multiply(n, zeros, zeros, zeros);
      lanes.divide(n, zeros, zeros, new double[n]);
      lanes.inverseRoot(n, zeros, new double[n]);
      lanes.addProduct(n, zeros, 0, zeros, zeros, zeros);
      lanes.twoProducts(n, zeros, zeros, 0, zeros, zeros, zeros);
      lanes.threeProducts(n, zeros, zeros, zeros, zeros, zeros, zeros, zeros);
      lanes.addInner(n, zeros, zeros, zeros, zeros, zeros, 0);
    }
    for (int round = 0; round < CALLS; round++) {
      blocks.addGram(zeros, 0, 0, 7 + round % 3, zeros, 0, 12);
      blocks.addCombinations(zeros, 3, zeros, 0, 0, zeros, 0);
      blocks.subtractProducts(zeros, 0, 0, 18, keys, 1 + round % 3, keys, zeros);
    }
  }

  /**
   * Sweeps one small slab for a second or so, mostly asleep. The compiler drops what falls idle.
   */
  public static void run() {
    VectorKernels vectors = VectorKernels.get();
    int[] indices =
        IntStream.range(0, CAMERAS * CAMERAS)
            .filter(at -> at / CAMERAS < at % CAMERAS)
            .flatMap(at -> IntStream.of(0, at / CAMERAS, at % CAMERAS))
            .toArray();
    BlockTensor blocks =
        BlockTensors.of(CAMERAS, indices, 9 * indices.length, at -> at % 7, Precision.F32);
    double[] cameras = new SplittableRandom(1).doubles(ProjectiveCameras.SIZE * CAMERAS).toArray();
    HostSweep sweep =
        new HostSweep(
            blocks,
            () -> vectors == null ? new PlainSlabKernel() : vectors.slabKernel(Precision.F32),
            Workers.SERIAL);
    for (int round = 0; round < SWEEPS; round++) {
      sweep.run(new Sweep(1, false), cameras);
      LockSupport.parkNanos(PAUSE_NANOS);
    }
  }
}
