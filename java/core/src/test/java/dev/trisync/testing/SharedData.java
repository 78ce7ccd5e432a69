package dev.trisync.testing;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.file.Files;
import java.nio.file.Path;

/** The real scenes, which are not part of the project. */
public final class SharedData {
  private SharedData() {}

  /** A file or folder under the shared folder. Skips the calling test where it is absent. */
  public static Path require(String relative) {
    Path path = Path.of(System.getProperty("trisync.shared", "../shared"), relative).normalize();
    assumeTrue(Files.exists(path), () -> "needs " + path);
    return path;
  }
}
