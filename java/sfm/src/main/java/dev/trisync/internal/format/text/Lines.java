package dev.trisync.internal.format.text;

import dev.trisync.internal.Failures;
import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.format.file.InputFiles;
import dev.trisync.internal.format.file.Limits;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;

/** The lines of a text file, in any Unicode encoding and with any line ending. */
public final class Lines implements AutoCloseable {
  private final Path file;
  private final Reader reader;
  private final long sizeLimit;
  private char[] text = new char[1 << 16];
  private int start;
  private int end;
  private int next;
  private int filled;
  private long size;
  private long number;
  private boolean afterReturn;

  Lines(Path file) {
    this.file = file;
    try {
      sizeLimit = Limits.unpackedText(Files.size(file));
      reader = decode(InputFiles.open(file));
    } catch (IOException e) {
      throw FileFailures.unreadable(file, e);
    }
  }

  private static Reader decode(InputStream in) throws IOException {
    try {
      in.mark(4);
      byte[] head = in.readNBytes(4);
      in.reset();
      return new InputStreamReader(in, head.length < 4 ? StandardCharsets.UTF_8 : charset(head));
    } catch (IOException e) {
      in.close();
      throw e;
    }
  }

  /** Goes by the byte-order mark, or else by the zero bytes of a first character in ASCII. */
  private static Charset charset(byte[] head) {
    if (head[0] == 0 && head[1] == 0) {
      return Charset.forName("UTF-32BE");
    } else if (head[0] == 0 || (head[0] == (byte) 0xfe && head[1] == (byte) 0xff)) {
      return StandardCharsets.UTF_16BE;
    } else if (head[1] == 0 || (head[0] == (byte) 0xff && head[1] == (byte) 0xfe)) {
      return head[2] == 0 && head[3] == 0 ? Charset.forName("UTF-32LE") : StandardCharsets.UTF_16LE;
    }
    return StandardCharsets.UTF_8;
  }

  /** Moves to the next line, if there is one. */
  boolean advance() {
    number++;
    if (afterReturn && (next < filled || fill()) && text[next] == '\n') {
      next++;
    }
    int length = 0;
    do {
      int at = next + length;
      while (at < filled && (text[at] > '\r' || !endsLine(text[at]))) {
        at++;
      }
      length = at - next;
    } while (next + length == filled && fill());
    start = next;
    end = next + length;
    afterReturn = end < filled && text[end] == '\r';
    next = Math.min(end + 1, filled);
    return next > start;
  }

  private boolean endsLine(char c) {
    if (c == 0) {
      throw FileFailures.bad(place(), "holds a zero byte; the file is damaged or is not text");
    }
    return c == '\n' || c == '\r';
  }

  /** Reads on, keeping the text from {@link #next}. */
  private boolean fill() {
    if (next > 0) {
      System.arraycopy(text, next, text, 0, filled - next);
      filled -= next;
      next = 0;
    }
    if (filled > Limits.LINE_LENGTH) {
      throw FileFailures.bad(
          place(), "is longer than the limit of %d characters", Limits.LINE_LENGTH);
    } else if (filled == text.length) {
      text = Arrays.copyOf(text, Math.min(4 * filled, Limits.LINE_LENGTH + 1));
    }
    try {
      int count = Math.max(0, reader.read(text, filled, text.length - filled));
      filled += count;
      size += count;
      if (size > sizeLimit) {
        throw FileFailures.bad(
            file,
            "holds more than the limit of %s of text for a file of its size",
            Failures.size((double) sizeLimit));
      }
      return count > 0;
    } catch (IOException e) {
      throw FileFailures.unreadable(file, e);
    }
  }

  /** Holds the line, from {@link #start} to {@link #end}, until the next is read. */
  char[] text() {
    return text;
  }

  String line() {
    return new String(text, start, end - start);
  }

  int start() {
    return start;
  }

  int end() {
    return end;
  }

  /** The file and the line, for a message. */
  String place() {
    return file + ": line " + number;
  }

  @Override
  public void close() {
    try {
      reader.close();
    } catch (IOException e) {
      throw FileFailures.unreadable(file, e);
    }
  }
}
