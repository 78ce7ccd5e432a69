package dev.trisync.internal.host;

import dev.trisync.Precision;
import dev.trisync.internal.backend.Matrix;
import dev.trisync.internal.lanes.BlockKernels;
import dev.trisync.internal.lanes.LaneKernels;
import dev.trisync.internal.lanes.Lanes;
import dev.trisync.internal.lanes.PlainBlockKernels;
import dev.trisync.internal.lanes.PlainLaneKernels;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** The inner loops that have a twin on the Vector API. That is loaded by name: it may be absent. */
public interface VectorKernels {
  SlabKernel slabKernel(Precision precision);

  /** Plain ones if the processor's vectors are too short. */
  LaneKernels laneKernels();

  /** The fastest kernels for {@link Lanes} that there are. */
  static LaneKernels lanes() {
    VectorKernels vectors = get();
    return vectors == null ? new PlainLaneKernels() : vectors.laneKernels();
  }

  /** Plain ones if the processor's vectors are too short. */
  BlockKernels blockKernels();

  /** The fastest kernels for blocks that there are. */
  static BlockKernels blocks() {
    VectorKernels vectors = get();
    return vectors == null ? new PlainBlockKernels() : vectors.blockKernels();
  }

  /** As {@link PlainStrip}, for a single-precision tensor. */
  Strip strip(NativeArray tensor, double[][] cameras);

  /** For a flattening in some memory, and a basis given column after column. */
  SkinnyProducts skinnyProducts(NativeArray memory, Matrix data, double[] basis);

  /** The kernels, or null where the module is absent. */
  static @Nullable VectorKernels get() {
    return Holder.KERNELS;
  }

  static String description() {
    return get() != null
        ? "Vector API kernels"
        : "scalar kernels (for faster ones: " + Holder.FLAG + ")";
  }

  /** Loads them once, on first use. */
  final class Holder {
    private static final String FLAG = "--add-modules=jdk.incubator.vector";

    private static final @Nullable VectorKernels KERNELS = load();

    private Holder() {}

    private static @Nullable VectorKernels load() {
      try {
        return Class.forName("dev.trisync.internal.host.Vectors")
            .asSubclass(VectorKernels.class)
            .getDeclaredConstructor()
            .newInstance();
      } catch (ReflectiveOperationException | LinkageError e) {
        LoggerFactory.getLogger(VectorKernels.class)
            .warn("Using scalar kernels; start Java with {} for faster ones", FLAG);
        return null;
      }
    }
  }
}
