package dev.trisync.testing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Optional;

/** Programs that some tests need, and that not every machine has. */
public final class Tools {
  private Tools() {}

  /** A program on the PATH. Without it the calling test ends as by {@link #assumePresent}. */
  public static Path require(String name) {
    Optional<Path> found =
        Arrays.stream(System.getenv("PATH").split(File.pathSeparator))
            .map(folder -> Path.of(folder, name))
            .filter(Files::isExecutable)
            .findFirst();
    assumePresent(found.isPresent(), name);
    return found.orElseThrow();
  }

  /** Skips the calling test if a tool is absent, or under -Dtrisync.requireAll=true fails it. */
  public static void assumePresent(boolean present, String tool) {
    if (Boolean.getBoolean("trisync.requireAll")) {
      assertThat(present).as("%s is installed", tool).isTrue();
    }
    assumeTrue(present, "needs " + tool);
  }
}
