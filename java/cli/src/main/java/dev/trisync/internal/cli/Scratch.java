package dev.trisync.internal.cli;

import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.format.file.OutputFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** A temporary folder, removed with all that is in it. */
record Scratch(Path folder) implements AutoCloseable {
  static Scratch create() {
    try {
      return new Scratch(Files.createTempDirectory("trisync-"));
    } catch (IOException e) {
      throw FileFailures.unwritable(Path.of(System.getProperty("java.io.tmpdir")), e);
    }
  }

  @Override
  public void close() {
    try {
      OutputFiles.deleteTree(folder);
    } catch (IOException e) {
      throw FileFailures.unwritable(folder, e);
    }
  }
}
