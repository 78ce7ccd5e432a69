package dev.trisync.internal.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trisync.internal.format.Inputs;
import dev.trisync.internal.format.file.FileFailures;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.DigestOutputStream;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;

/** SHA-256 digests, in hexadecimal, by which a batch knows what it has already done. */
final class Fingerprint {
  private Fingerprint() {}

  static String of(String text) {
    return HexFormat.of().formatHex(digestOf(text).digest());
  }

  /** Covers the settings, and the content of every file that solving the input can read. */
  static String of(Path input, String settings) {
    MessageDigest digest = digestOf(settings);
    try (OutputStream sink = new DigestOutputStream(OutputStream.nullOutputStream(), digest)) {
      for (Path file : Inputs.files(input)) {
        sink.write((file.getFileName() + "/" + Files.size(file) + "/").getBytes(UTF_8));
        Files.copy(file, sink);
      }
    } catch (IOException e) {
      throw FileFailures.unreadable(input, e);
    }
    return HexFormat.of().formatHex(digest.digest());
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
