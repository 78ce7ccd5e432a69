package dev.trisync.internal.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trisync.internal.format.Inputs;
import dev.trisync.internal.format.file.FileFailures;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.FileVisitOption;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.DigestOutputStream;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** SHA-256 digests, in hexadecimal, by which a batch knows what it has already done. */
final class Fingerprint {
  private static final Pattern PHOTO = Pattern.compile("(?i)\\.(jpe?g|png|tiff?|bmp|gif|webp)$");

  private Fingerprint() {}

  static String of(String text) {
    return HexFormat.of().formatHex(digestOf(text).digest());
  }

  /** Covers the settings, and the content of every file that solving the input can read. */
  static String of(Path input, String settings) {
    try {
      return of(Inputs.files(input), settings);
    } catch (IOException e) {
      throw FileFailures.unreadable(input, e);
    }
  }

  /** Covers a file, or the files of a folder. */
  static String content(Path path) {
    try (Stream<Path> tree = Files.walk(path, FileVisitOption.FOLLOW_LINKS)) {
      return of(tree.filter(Files::isRegularFile).sorted().toList(), "");
    } catch (IOException e) {
      throw FileFailures.unreadable(path, e);
    }
  }

  private static String of(List<Path> files, String settings) throws IOException {
    MessageDigest digest = digestOf(settings);
    try (OutputStream sink = new DigestOutputStream(OutputStream.nullOutputStream(), digest)) {
      for (Path file : files) {
        sink.write((file.getFileName() + "/" + Files.size(file) + "/").getBytes(UTF_8));
        Files.copy(file, sink);
      }
    }
    return HexFormat.of().formatHex(digest.digest());
  }

  /** Covers the name, size and date of each photo below a folder, as they are too many to read. */
  static String listing(Path folder) {
    try (Stream<Path> tree = Files.walk(folder, FileVisitOption.FOLLOW_LINKS)) {
      return of(
          tree.filter(file -> PHOTO.matcher(file.toString()).find())
              .map(
                  file ->
                      folder.relativize(file)
                          + "/"
                          + file.toFile().length()
                          + "/"
                          + file.toFile().lastModified())
              .sorted()
              .collect(Collectors.joining("/")));
    } catch (IOException e) {
      throw FileFailures.unreadable(folder, e);
    } catch (UncheckedIOException e) {
      throw FileFailures.unreadable(folder, Objects.requireNonNull(e.getCause()));
    }
  }

  private static MessageDigest digestOf(String text) {
    try {
      MessageDigest digest = MessageDigest.getInstance("SHA-256");
      digest.update(text.getBytes(UTF_8));
      return digest;
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError("every JDK has SHA-256", e);
    }
  }
}
