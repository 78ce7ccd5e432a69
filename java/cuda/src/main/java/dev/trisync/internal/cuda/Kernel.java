package dev.trisync.internal.cuda;

import static dev.trisync.internal.cuda.Library.DRIVER;

import dev.trisync.Precision;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import jcuda.driver.CUfunction;
import jcuda.driver.CUmodule;
import jcuda.driver.JCudaDriver;

/** The kernels in {@code cuda/}. Each is exported under its name and its precision. */
enum Kernel {
  COLUMN_SQUARES,
  /** From single precision to the precision of the launch. */
  COPY_F32,
  COPY_F64,
  RESCALE_IMPUTE,
  SCATTER_BLOCKS,
  SKEW_SLICES,
  SUM_PARTIALS,
  SWEEP_BLOCKS,
  SWEEP_CAMERAS,
  SWEEP_FRAMES,
  TYLER_WEIGH;

  /** The threads of every thread block, as in kernel.cuh. */
  static final int THREADS = 128;

  static final int WARP = 32;

  /** Fills any GPU a few times over. It ignores the device, so that the order of sums does too. */
  static final int MOST_BLOCKS = 8192;

  /** The thread blocks of a grid-stride loop that could use so many threads. */
  static int blocksFor(long threads) {
    return (int) Math.min(MOST_BLOCKS, (threads + THREADS - 1) / THREADS);
  }

  private List<Precision> precisions() {
    return this == SUM_PARTIALS || this == SWEEP_FRAMES
        ? List.of(Precision.F64)
        : List.of(Precision.values());
  }

  /** All kernels on one device, found at once so that none is loaded in the middle of a job. */
  static final class Loaded {
    private final Map<Key, CUfunction> functions = new HashMap<>();

    private record Key(Kernel kernel, Precision precision) {}

    Loaded(Fatbin fatbin, Resources resources) {
      CUmodule module = new CUmodule();
      DRIVER.check("cuModuleLoadData", JCudaDriver.cuModuleLoadData(module, fatbin.image()));
      resources.add(DRIVER, "cuModuleUnload", () -> JCudaDriver.cuModuleUnload(module));
      for (Kernel kernel : values()) {
        for (Precision precision : kernel.precisions()) {
          String name = (kernel + "_" + precision.name()).toLowerCase(Locale.ROOT);
          CUfunction function = new CUfunction();
          DRIVER.check(
              "cuModuleGetFunction", JCudaDriver.cuModuleGetFunction(function, module, name));
          functions.put(new Key(kernel, precision), function);
        }
      }
    }

    CUfunction get(Kernel kernel, Precision precision) {
      return Objects.requireNonNull(functions.get(new Key(kernel, precision)));
    }
  }
}
