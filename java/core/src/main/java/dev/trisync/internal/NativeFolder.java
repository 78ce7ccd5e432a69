package dev.trisync.internal;

import dev.trisync.TrisyncException;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;

/** The folder into which a library unpacks its native code, which is often why that fails. */
public final class NativeFolder {
  private NativeFolder() {}

  /**
   * Says why a library does not load.
   *
   * @param property the system property that names another folder
   */
  public static TrisyncException failure(
      String library, Path folder, String property, Throwable cause) {
    String reason =
        fault(folder)
            .map(
                fault ->
                    "it is unpacked into "
                        + folder
                        + ", which "
                        + fault
                        + "; name another folder with the JVM's flag -D"
                        + property
                        + "=DIR")
            .orElseGet(() -> String.valueOf(cause.getMessage()).replaceAll("\\s+", " "));
    return new TrisyncException(
        TrisyncException.Kind.UNAVAILABLE, library + " does not load: " + reason, cause);
  }

  private static Optional<String> fault(Path folder) {
    if (!Files.isDirectory(folder)) {
      return Optional.of(Files.exists(folder) ? "is not a folder" : "does not exist");
    }
    try {
      Path probe = Files.createTempFile(folder, "trisync", null);
      try (Closeable cleanUp = () -> Files.delete(probe)) {
        Files.write(probe, new byte[1]);
        boolean forbidden = probe.toFile().setExecutable(true) && !Files.isExecutable(probe);
        return forbidden ? Optional.of("forbids execution (noexec)") : Optional.empty();
      }
    } catch (IOException e) {
      return Optional.of("cannot be written");
    }
  }
}
