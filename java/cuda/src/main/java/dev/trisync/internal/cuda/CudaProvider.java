package dev.trisync.internal.cuda;

import static dev.trisync.internal.cuda.Library.DRIVER;

import dev.trisync.TrisyncException;
import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.backend.GpuProvider;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import jcuda.driver.CUresult;
import jcuda.driver.JCudaDriver;
import org.slf4j.LoggerFactory;

/** Opens the GPUs, or finds the first thing that CUDA lacks on this machine. */
public final class CudaProvider implements GpuProvider {
  private static final String UNUSABLE = "CUDA is unusable: ";

  /** For {@link java.util.ServiceLoader}. */
  public CudaProvider() {}

  static TrisyncException unusable(String cause) {
    return new TrisyncException(TrisyncException.Kind.UNAVAILABLE, UNUSABLE.concat(cause));
  }

  @Override
  public void requireDriver() {
    NativeLibraries.requireDriver();
  }

  /** A GPU that was asked for must work. Of all GPUs, those that do not are left out. */
  @Override
  public List<Backend> open(List<Integer> ordinals) {
    NativeLibraries.loadDriver();
    try {
      int count = deviceCount();
      for (int ordinal : ordinals) {
        if (ordinal < 0 || ordinal >= count) {
          throw unusable("there is no GPU " + ordinal + "; the driver sees " + count);
        }
      }
      Version driver = driverVersion();
      List<KernelImage> images = KernelImage.shipped();
      return ordinals.isEmpty()
          ? open(IntStream.range(0, count).boxed().toList(), false, images, driver)
          : open(ordinals.stream().distinct().toList(), true, images, driver);
    } catch (Library.Failure failure) {
      throw unusable(String.valueOf(failure.getMessage()));
    }
  }

  private static List<Backend> open(
      List<Integer> ordinals, boolean allOrNone, List<KernelImage> images, Version driver) {
    List<Backend> backends = new ArrayList<>();
    List<String> causes = new ArrayList<>();
    for (int ordinal : ordinals) {
      try {
        backends.add(CudaBackend.open(ordinal, images, driver));
      } catch (RuntimeException e) {
        causes.add(String.valueOf(e.getMessage()));
      }
    }
    if (backends.isEmpty() || (allOrNone && !causes.isEmpty())) {
      backends.forEach(Backend::close);
      throw unusable(String.join("; ", causes));
    }
    causes.forEach(
        cause -> LoggerFactory.getLogger(CudaProvider.class).warn("Left out: {}", cause));
    return List.copyOf(backends);
  }

  private static int deviceCount() {
    int status = JCudaDriver.cuInit(0);
    int[] count = new int[1];
    if (status == CUresult.CUDA_ERROR_SYSTEM_DRIVER_MISMATCH) {
      throw unusable(
          "libcuda and the NVIDIA kernel module differ in version (reboot after a driver update)");
    } else if (status != CUresult.CUDA_ERROR_NO_DEVICE) {
      DRIVER.check("cuInit", status);
      DRIVER.check("cuDeviceGetCount", JCudaDriver.cuDeviceGetCount(count));
    }
    if (count[0] == 0) {
      String visible = System.getenv("CUDA_VISIBLE_DEVICES");
      throw unusable(
          "the driver sees no GPU"
              + (visible == null ? "" : " (CUDA_VISIBLE_DEVICES is \"" + visible + "\")"));
    }
    return count[0];
  }

  private static Version driverVersion() {
    int[] code = new int[1];
    DRIVER.check("cuDriverGetVersion", JCudaDriver.cuDriverGetVersion(code));
    return new Version(code[0] / 1000, code[0] % 1000 / 10);
  }
}
