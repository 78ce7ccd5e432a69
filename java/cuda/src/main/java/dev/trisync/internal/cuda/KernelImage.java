package dev.trisync.internal.cuda;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.trisync.TrisyncException;
import dev.trisync.internal.Failures;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;

/**
 * One build of all kernels, which native-build puts into the jar.
 *
 * @param target the compute capability that it was built for
 * @param compiler the CUDA version that built it
 */
record KernelImage(String file, Version target, Version compiler) {
  /** All that this build has, machine code first. */
  static List<KernelImage> shipped() {
    return new String(resource("kernels.txt"), US_ASCII)
        .lines()
        .map(line -> line.split(" ", 3))
        .map(words -> new KernelImage(words[0], Version.parse(words[1]), Version.parse(words[2])))
        .toList();
  }

  /**
   * The best that a card and its driver run, or a failure that says which of the two is too old.
   */
  static KernelImage choose(
      List<KernelImage> images, String card, Version capability, Version driver) {
    KernelImage ptx = images.get(images.size() - 1);
    if (capability.isBefore(ptx.target)) {
      throw Failures.of(
          TrisyncException.Kind.UNAVAILABLE,
          "%s has compute capability %s, and the kernels need %s",
          card,
          capability,
          ptx.target);
    }
    return images.stream()
        .filter(image -> image.runsOn(capability, driver))
        .max(Comparator.comparingInt(image -> image.isPtx() ? -1 : image.target.minor()))
        .orElseThrow(
            () ->
                Failures.of(
                    TrisyncException.Kind.UNAVAILABLE,
                    "the driver supports CUDA %s, but the kernels were built by CUDA %s (update the driver, or build with NVRTC 11.8)",
                    driver,
                    ptx.compiler));
  }

  private boolean isPtx() {
    return file.endsWith(".ptx");
  }

  /**
   * Machine code serves one generation of cards under any driver of its major version. PTX serves
   * all later cards, but the driver must know its very version to compile it.
   */
  private boolean runsOn(Version capability, Version driver) {
    return !capability.isBefore(target)
        && (isPtx()
            ? !driver.isBefore(compiler)
            : capability.major() == target.major() && driver.major() >= compiler.major());
  }

  /** What cuModuleLoadData takes. It wants PTX to end in a zero. */
  byte[] bytes() {
    byte[] bytes = resource(file);
    return isPtx() ? Arrays.copyOf(bytes, bytes.length + 1) : bytes;
  }

  @Override
  public String toString() {
    return (isPtx() ? "PTX" : "machine code for " + target) + " from CUDA " + compiler;
  }

  private static byte[] resource(String name) {
    try (InputStream stream = KernelImage.class.getResourceAsStream(name)) {
      if (stream == null) {
        throw CudaProvider.unusable(
            "this build has no kernels, as it found no compiler (run native-build/install-nvcc, then mvn -DskipTests package)");
      }
      return stream.readAllBytes();
    } catch (IOException e) {
      throw CudaProvider.unusable(name + " cannot be read: " + e.getMessage());
    }
  }
}
