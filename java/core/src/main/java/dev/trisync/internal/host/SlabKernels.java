package dev.trisync.internal.host;

import dev.trisync.Precision;
import dev.trisync.internal.blocks.BlockTensor;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Chooses the inner loop once. The vector kernel is loaded by name: its module may be absent. */
final class SlabKernels {
  private static final String FLAG = "--add-modules=jdk.incubator.vector";
  private static final @Nullable SlabKernel VECTOR = loadVectorKernel();

  private SlabKernels() {}

  /** The fastest kernel for these blocks. */
  static SlabKernel fastest(BlockTensor blocks, Precision precision) {
    boolean single = precision == Precision.F32 && blocks.precision() == Precision.F32;
    return single && VECTOR != null ? VECTOR : new PlainSlabKernel();
  }

  static String description() {
    return VECTOR != null ? "Vector API kernels" : "scalar kernels (for faster ones: " + FLAG + ")";
  }

  private static @Nullable SlabKernel loadVectorKernel() {
    try {
      return Class.forName("dev.trisync.internal.host.VectorSlabKernel")
          .asSubclass(SlabKernel.class)
          .getDeclaredConstructor()
          .newInstance();
    } catch (ReflectiveOperationException | LinkageError e) {
      LoggerFactory.getLogger(SlabKernels.class)
          .warn("Using scalar kernels; start Java with {} for faster ones", FLAG);
      return null;
    }
  }
}
