package dev.trisync.internal.format.file;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorInputStream;

/** Finds and opens input files, which may be packed with gzip or bzip2. */
public final class InputFiles {
  private static final int BUFFER = 1 << 16;

  private static final String GZIP = "\037\213";
  private static final Pattern BZIP2 = Pattern.compile("BZh[1-9](1AY&SY|\027rE8P)");

  private InputFiles() {}

  /** A name, and those of its packed twins. */
  public static Stream<String> twins(String name) {
    return Stream.of(name, name + ".gz", name + ".bz2");
  }

  /** The file of this name in a folder, or its packed twin. */
  public static Optional<Path> find(Path folder, String name) {
    return twins(name).map(folder::resolve).filter(Files::exists).findFirst();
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

  public static boolean isPacked(Path file) throws IOException {
    String signature = signature(file);
    return signature.startsWith(GZIP) || BZIP2.matcher(signature).lookingAt();
  }

  /** The most bytes that a file can hold, once unpacked. */
  public static long maxSize(Path file) throws IOException {
    return Files.size(file) * (isPacked(file) ? Limits.DEFLATE_RATIO : 1);
  }

  /** The unpacked content. The stream supports marks. */
  public static InputStream open(Path file) throws IOException {
    String signature = signature(file);
    InputStream in = Files.newInputStream(file);
    try {
      if (BZIP2.matcher(signature).lookingAt()) {
        return new BufferedInputStream(Bzip2.unpack(in), BUFFER);
      }
      return new BufferedInputStream(
          signature.startsWith(GZIP) ? new GZIPInputStream(in, BUFFER) : in);
    } catch (IOException e) {
      in.close();
      throw e;
    }
  }

  /** A class of its own, so that the library is loaded only for a file that needs it. */
  private static final class Bzip2 {
    static InputStream unpack(InputStream in) throws IOException {
      return new BZip2CompressorInputStream(new BufferedInputStream(in, BUFFER), true);
    }
  }
}
