package dev.trisync.internal.format.numpy;

import dev.trisync.TrisyncException;
import dev.trisync.internal.Failures;
import dev.trisync.internal.format.file.FileFailures;
import dev.trisync.internal.format.file.Limits;
import java.io.DataInputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * The header of an array in NumPy's format, checked against the size of its source.
 *
 * @param fortran whether the first axis varies fastest
 * @param dataOffset where the numbers start
 */
public record NumpyArray(
    NumpySource source, NumpyType type, List<Long> shape, boolean fortran, long dataOffset) {
  public static final String MAGIC = "\223NUMPY";

  private static final int MAX_HEADER = 1 << 16;
  private static final Pattern TYPE = entry("descr", "['\"]([^'\"]*)['\"]");
  private static final Pattern ORDER = entry("fortran_order", "(True|False)");
  private static final Pattern SHAPE =
      entry("shape", "\\(((?:\\s*\\d{1,18}+L?\\s*,?){0,64})\\s*\\)");

  private static Pattern entry(String key, String value) {
    return Pattern.compile("['\"]" + key + "['\"]\\s*:\\s*" + value);
  }

  static NumpyArray of(NumpySource source) {
    try (DataInputStream in = new DataInputStream(source.open(0, false))) {
      byte[] start = new byte[MAGIC.length() + 2];
      in.readFully(start);
      int version = start[MAGIC.length()];
      if (!new String(start, StandardCharsets.ISO_8859_1).startsWith(MAGIC)
          || version < 1
          || version > 3) {
        throw FileFailures.bad(source.place(), "is not a NumPy array of format 1, 2 or 3");
      }
      int length =
          version == 1
              ? Short.toUnsignedInt(Short.reverseBytes(in.readShort()))
              : Integer.reverseBytes(in.readInt());
      if (length < 0 || length > MAX_HEADER) {
        throw FileFailures.bad(
            source.place(), "the header is longer than the limit of %d bytes", MAX_HEADER);
      }
      byte[] header = new byte[length];
      in.readFully(header);
      int offset = start.length + (version == 1 ? Short.BYTES : Integer.BYTES) + length;
      NumpyArray array = parse(source, new String(header, StandardCharsets.ISO_8859_1), offset);
      array.checkSize();
      return array;
    } catch (IOException e) {
      throw FileFailures.unreadable(source.place(), e);
    }
  }

  private static NumpyArray parse(NumpySource source, String header, int dataOffset) {
    Matcher type = TYPE.matcher(header);
    Matcher order = ORDER.matcher(header);
    Matcher shape = SHAPE.matcher(header);
    if (!type.find() || !order.find() || !shape.find()) {
      throw FileFailures.bad(
          source.place(),
          "the header %s is not that of a plain array of numbers",
          FileFailures.quoted(header.strip()));
    }
    String held =
        type.group(1).endsWith("O")
            ? "Python objects"
            : "the type " + FileFailures.quoted(type.group(1));
    return new NumpyArray(
        source,
        NumpyType.of(type.group(1))
            .orElseThrow(
                () ->
                    FileFailures.bad(
                        source.place(), "holds %s; save an array of floats or integers", held)),
        Pattern.compile("\\d{1,18}")
            .matcher(shape.group(1))
            .results()
            .map(size -> Long.valueOf(size.group()))
            .toList(),
        order.group(1).equals("True"),
        dataOffset);
  }

  private void checkSize() throws IOException {
    double bytes = type.size();
    for (long size : shape) {
      bytes *= (double) size;
    }
    if (!(bytes <= (double) (source.maxSize() - dataOffset))) {
      throw error("the file is truncated: it is too short for an array of shape " + shapeText());
    } else if (bytes > (double) Limits.UNPACKED_BYTES) {
      throw error(
          "the array is larger than the limit of " + Failures.size((double) Limits.UNPACKED_BYTES));
    }
  }

  /** Whether the axes after the first have these sizes. */
  boolean hasRows(long... sizes) {
    return !shape.isEmpty()
        && shape.subList(1, shape.size()).equals(Arrays.stream(sizes).boxed().toList());
  }

  /** The same bytes as an array in C order, which reverses the axes of one in Fortran order. */
  NumpyArray inStoredOrder() {
    List<Long> reversed = new ArrayList<>(shape);
    Collections.reverse(reversed);
    return fortran ? new NumpyArray(source, type, reversed, false, dataOffset) : this;
  }

  String shapeText() {
    return shape.stream().map(String::valueOf).collect(Collectors.joining(", ", "(", ")"));
  }

  TrisyncException error(String cause) {
    return FileFailures.bad(source.place(), "%s", cause);
  }
}
