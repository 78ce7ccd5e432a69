package dev.trisync.internal.format.file;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Optional;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;

/** Finds and opens input files, which may be packed with gzip. */
public final class InputFiles {
  private static final int BUFFER = 1 << 16;

  private InputFiles() {}

  /** The file of this name in a folder, or its packed twin. */
  public static Optional<Path> find(Path folder, String name) {
    return Stream.of(name, name + ".gz").map(folder::resolve).filter(Files::exists).findFirst();
  }

  /** The first bytes of a file as it is stored, a character for each. */
  public static String signature(Path file) throws IOException {
    // Readers make several passes, and opening a pipe could wait for ever.
    if (!Files.readAttributes(file, BasicFileAttributes.class).isRegularFile()) {
      throw FileFailures.bad(file, "expected a regular file, not a folder, a pipe or a device");
    }
    try (InputStream in = Files.newInputStream(file)) {
      return signature(in);
    }
  }

  public static String signature(InputStream in) throws IOException {
    return new String(in.readNBytes(16), StandardCharsets.ISO_8859_1);
  }

  public static boolean isGzip(Path file) throws IOException {
    return signature(file).startsWith("\037\213");
  }

  /** The most bytes that a file can hold, once unpacked. */
  public static long maxSize(Path file) throws IOException {
    return Files.size(file) * (isGzip(file) ? Limits.DEFLATE_RATIO : 1);
  }

  /** The unpacked content. The stream supports marks. */
  public static InputStream open(Path file) throws IOException {
    boolean packed = isGzip(file);
    InputStream in = Files.newInputStream(file);
    try {
      return new BufferedInputStream(packed ? new GZIPInputStream(in, BUFFER) : in);
    } catch (IOException e) {
      in.close();
      throw e;
    }
  }
}
