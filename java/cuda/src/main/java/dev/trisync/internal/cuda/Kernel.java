package dev.trisync.internal.cuda;

import static dev.trisync.internal.cuda.Library.DRIVER;

import dev.trisync.Precision;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import jcuda.driver.CUfunction;
import jcuda.driver.CUmodule;
import jcuda.driver.JCudaDriver;
import org.jspecify.annotations.Nullable;

/** The kernels in {@code cuda/}. Each is exported under its name and its precision. */
enum Kernel {
  ADD_SCALED(Precision.F64),
  /** From single precision to the precision of the launch. */
  ARRANGE_F32,
  ARRANGE_F64,
  ASSEMBLE_FURTHER(Precision.F64),
  ASSEMBLE_SYSTEM(Precision.F64),
  BUNDLE_COUPLE(Precision.F64),
  BUNDLE_ELIMINATE(Precision.F64),
  BUNDLE_MOVE(Precision.F64),
  BUNDLE_OBSERVE(Precision.F64),
  BUNDLE_REFIT(Precision.F64),

  COLUMN_SQUARES,
  /** From single precision to the precision of the launch. */
  COPY_F32,
  COPY_F64,
  FIT_TRIPLETS,
  GRADIENTS_ADVANCE(Precision.F64),
  GRADIENTS_CORRECT(Precision.F64),
  GRADIENTS_MULTIPLY(Precision.F64),
  INNER_PRODUCTS(Precision.F64),
  PRECONDITION_ELIMINATE(Precision.F64),
  PRECONDITION_PROJECT(Precision.F64),
  PRECONDITION_SAMPLE(Precision.F64),
  RESCALE_IMPUTE,
  SCATTER_BLOCKS,
  SKEW_SLICES,
  SOLVE_SCENES,
  SUM_GRAMS(Precision.F64),
  SUM_PARTIALS(Precision.F64),
  SWEEP_BLOCKS,
  SWEEP_CAMERAS,
  SWEEP_FRAMES(Precision.F64),
  TRIPLET_ROWS(Precision.F64),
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

  private final @Nullable Precision only;

  Kernel() {
    only = null;
  }

  Kernel(Precision only) {
    this.only = only;
  }

  private List<Precision> precisions() {
    return only == null ? List.of(Precision.values()) : List.of(only);
  }

  /** All kernels on one device, found at once so that none is loaded in the middle of a job. */
  static final class Loaded {
    private final Map<Key, CUfunction> functions = new HashMap<>();

    private final Set<Key> tried = ConcurrentHashMap.newKeySet();

    private record Key(Kernel kernel, Precision precision) {
      String name() {
        return (kernel + "_" + precision.name()).toLowerCase(Locale.ROOT);
      }
    }

    Loaded(KernelImage image, Resources resources) {
      CUmodule module = new CUmodule();
      DRIVER.check("cuModuleLoadData", JCudaDriver.cuModuleLoadData(module, image.bytes()));
      resources.add(DRIVER, "cuModuleUnload", () -> JCudaDriver.cuModuleUnload(module));
      for (Kernel kernel : values()) {
        for (Precision precision : kernel.precisions()) {
          String name = new Key(kernel, precision).name();
          CUfunction function = new CUfunction();
          DRIVER.check(
              "cuModuleGetFunction", JCudaDriver.cuModuleGetFunction(function, module, name));
          functions.put(new Key(kernel, precision), function);
        }
      }
    }

    /** For a launch of some thread blocks. */
    CUfunction get(Kernel kernel, Precision precision, long blocks) {
      Key key = new Key(kernel, precision);
      if (blocks > 1) {
        tried.add(key);
      }
      return Objects.requireNonNull(functions.get(key));
    }

    int count() {
      return functions.size();
    }

    /** Those that have not run on more than one thread block. */
    List<String> untried() {
      return functions.keySet().stream()
          .filter(key -> !tried.contains(key))
          .map(Key::name)
          .sorted()
          .toList();
    }
  }
}
