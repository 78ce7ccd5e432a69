package dev.trisync.internal.engine;

import dev.trisync.internal.backend.Backend;
import dev.trisync.internal.check.Discrepancy;
import dev.trisync.internal.selftest.SelfTest;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The cards that have passed the self-test, each with its driver and its build of the kernels. A
 * pass is a file in the user's cache. A failure is not stored, as a new driver or a cooler card may
 * end it.
 */
public final class TrustedCards {
  private static final Logger LOG = LoggerFactory.getLogger(TrustedCards.class);

  private TrustedCards() {}

  /** Whether a GPU has passed before, or passes now. */
  static boolean admits(Backend gpu) {
    if (recordOf(gpu).filter(Files::exists).isPresent()) {
      return true;
    }
    LOG.info("Testing {}, once", gpu.description());
    List<String> failures;
    try {
      failures =
          SelfTest.runBriefly(gpu).stream()
              .filter(result -> !result.passed())
              .map(Discrepancy::name)
              .toList();
    } catch (RuntimeException e) {
      failures = List.of(String.valueOf(e.getMessage()));
    }
    remember(gpu, failures.isEmpty());
    if (!failures.isEmpty()) {
      LOG.warn(
          "Leaving out {}, as it failed its self-test: {}", gpu.description(), failures.get(0));
    }
    return failures.isEmpty();
  }

  public static void remember(Backend gpu, boolean passed) {
    recordOf(gpu)
        .ifPresent(
            file -> {
              try {
                Files.createDirectories(file.resolveSibling(""));
                if (passed) {
                  Files.writeString(file, gpu.description() + "\n");
                } else {
                  Files.deleteIfExists(file);
                }
              } catch (IOException e) {
                LOG.debug("The self-test's outcome cannot be kept in {}", file, e);
              }
            });
  }

  private static Optional<Path> recordOf(Backend gpu) {
    String cache =
        System.getProperty(
            "trisync.cache",
            Objects.requireNonNullElse(
                    System.getenv("XDG_CACHE_HOME"), System.getProperty("user.home") + "/.cache")
                + "/trisync");
    return gpu.probation()
        .map(
            probation ->
                Path.of(
                    cache,
                    "cards",
                    UUID.nameUUIDFromBytes(probation.identity().getBytes(StandardCharsets.UTF_8))
                        .toString()));
  }
}
