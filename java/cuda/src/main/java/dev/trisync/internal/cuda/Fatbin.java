package dev.trisync.internal.cuda;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.io.InputStream;

/** The compiled kernels, which native-build puts into the jar where it finds nvcc. */
record Fatbin(byte[] image, Version compiler) {
  /** The oldest architecture that is built. */
  static final Version LEAST_CAPABILITY = new Version(7, 5);

  static Fatbin read() {
    String[] release = new String(resource("kernels.version"), US_ASCII).strip().split("\\.", 2);
    return new Fatbin(
        resource("kernels.fatbin"),
        new Version(Integer.parseInt(release[0]), Integer.parseInt(release[1])));
  }

  private static byte[] resource(String name) {
    try (InputStream stream = Fatbin.class.getResourceAsStream(name)) {
      if (stream == null) {
        throw CudaProvider.unusable(
            "this build has no kernels, as it found no nvcc (run native-build/install-nvcc, then mvn -DskipTests package)");
      }
      return stream.readAllBytes();
    } catch (IOException e) {
      throw CudaProvider.unusable(name + " cannot be read: " + e.getMessage());
    }
  }
}
