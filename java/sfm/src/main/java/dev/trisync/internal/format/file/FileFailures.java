package dev.trisync.internal.format.file;

import dev.trisync.TrisyncException;
import dev.trisync.internal.Failures;
import java.io.EOFException;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Locale;
import java.util.zip.ZipException;

/** Failures that start with the name of a file and stay on one line. */
@SuppressWarnings("AnnotateFormatMethod")
public final class FileFailures {
  /** The advice for an input that the heap cannot hold. */
  public static final String MORE_MEMORY = "raise `memoryBytes`";

  private static final int QUOTED_LENGTH = 80;

  private FileFailures() {}

  /** Bad input at a place: a file, and perhaps a part of it. */
  public static TrisyncException bad(Object place, String format, Object... arguments) {
    String message = place + ": " + String.format(Locale.ROOT, format, arguments);
    return Failures.badInput("%s", message.replaceAll("[\\p{Cc}\\p{Zl}\\p{Zp}]", "?"));
  }

  public static TrisyncException unreadable(Object place, IOException cause) {
    TrisyncException failure;
    if (cause instanceof EOFException) {
      failure = bad(place, "the file is truncated");
    } else if (cause instanceof ZipException) {
      failure = bad(place, "the file is damaged or truncated (%s)", reason(cause));
    } else if (cause instanceof NoSuchFileException
        && place instanceof Path path
        && path.endsWith("-")) {
      failure =
          bad("-", "standard input is not read, as readers make several passes; save it to a file");
    } else {
      failure = bad(place, "cannot read: %s", reason(cause));
    }
    failure.initCause(cause);
    return failure;
  }

  public static TrisyncException unwritable(Path path, IOException cause) {
    TrisyncException failure = bad(path, "cannot write: %s", reason(cause));
    failure.initCause(cause);
    return failure;
  }

  /** Text from a file, short enough for a message. */
  public static String quoted(String text) {
    return "'"
        + (text.length() > QUOTED_LENGTH ? text.substring(0, QUOTED_LENGTH) + "..." : text)
        + "'";
  }

  /** A number from a file, without a fraction where it has none. */
  public static String shown(double value) {
    return value == (double) (long) value ? Long.toString((long) value) : Double.toString(value);
  }

  private static String reason(IOException cause) {
    if (cause instanceof NoSuchFileException) {
      return "no such file or folder";
    } else if (cause instanceof AccessDeniedException) {
      return "permission denied";
    }
    String reason = cause instanceof FileSystemException e ? e.getReason() : cause.getMessage();
    return reason == null ? cause.toString() : reason;
  }
}
