package dev.trisync.internal.format.text;

import java.nio.CharBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * Splits the current line into fields. A field may be quoted as in CSV, and {@code #} starts a
 * comment except within a name. Empty fields at either end, which spreadsheets leave, are dropped.
 */
public final class Tokenizer {
  /** Stands for any run of white space. */
  static final char SPACE = ' ';

  static final char[] SEPARATORS = {SPACE, '\t', ';', ',', '|'};

  private static final Pattern ERROR_CELL =
      Pattern.compile("#(DIV/0!|N/A|NAME\\?|NULL!|NUM!|REF!|VALUE!)");

  private final Lines lines;
  private int[] starts = new int[32];
  private int[] ends = new int[32];
  private int count;

  Tokenizer(Lines lines) {
    this.lines = lines;
  }

  /** Includes the byte-order mark, which joined files hold anywhere, and the end mark of DOS. */
  public static boolean isBlank(char c) {
    return c <= ' ' || c == '\u00a0' || c == '\u200b' || c == '\ufeff';
  }

  /** Splits the line and returns the number of fields. */
  int split(char separator, Columns columns) {
    return split(lines.start(), separator, columns);
  }

  /**
   * Every cell of the line as text, in its place. A header may stand in a comment, so a first
   * {@code #} is passed over.
   */
  List<String> cells(char separator) {
    List<String> cells = new ArrayList<>();
    int at = lines.start();
    for (;
        at < lines.end()
            && (isBlank(lines.text()[at])
                || lines.text()[at] == separator
                || lines.text()[at] == '#');
        at++) {
      if (lines.text()[at] == separator && separator != SPACE) {
        cells.add("");
      }
    }
    IntStream.range(0, split(at, separator, Columns.WORDS))
        .mapToObj(this::text)
        .forEach(cells::add);
    return cells;
  }

  private int split(int from, char separator, Columns columns) {
    char[] text = lines.text();
    int at = from;
    int end = lines.end();
    while (at < end && (isBlank(text[at]) || text[at] == separator)) {
      at++;
    }
    while (at < end && (isBlank(text[end - 1]) || text[end - 1] == separator)) {
      end--;
    }
    int tail = columns.tail() ? columns.width(0) - 1 : -1;
    count = 0;
    while (at < end && (count == tail || !startsComment(at))) {
      int start = at;
      at = count == tail ? end : fieldEnd(start, end, separator, count < columns.names());
      // Beyond one, surplus fields are only counted, so that a long line costs no memory.
      if (count <= columns.width(count)) {
        store(start, at);
      }
      count++;
      at = skipPadding(at < end && text[at] == separator ? at + 1 : at, end, separator);
    }
    return count;
  }

  /** Whether a comment starts here. A cell such as #DIV/0! is a damaged number, not a comment. */
  boolean startsComment(int at) {
    return lines.text()[at] == '#'
        && !ERROR_CELL.matcher(CharBuffer.wrap(lines.text(), at, lines.end() - at)).lookingAt();
  }

  private int fieldEnd(int start, int end, char separator, boolean name) {
    char[] text = lines.text();
    int at = start;
    if (text[at] == '"') {
      boolean open = true;
      for (at++; at < end && (open || text[at] == '"'); at++) {
        open ^= text[at] == '"';
      }
    }
    for (; at < end; at++) {
      char c = text[at];
      if ((separator == SPACE ? isBlank(c) : c == separator) || (c == '#' && !name && at > start)) {
        break;
      }
    }
    return at;
  }

  private int skipPadding(int start, int end, char separator) {
    char[] text = lines.text();
    int at = start;
    while (at < end && isBlank(text[at]) && (separator == SPACE || text[at] != separator)) {
      at++;
    }
    return at;
  }

  private void store(int start, int paddedEnd) {
    if (count == starts.length) {
      starts = Arrays.copyOf(starts, 2 * count);
      ends = Arrays.copyOf(ends, 2 * count);
    }
    int end = paddedEnd;
    while (end > start && isBlank(lines.text()[end - 1])) {
      end--;
    }
    starts[count] = start;
    ends[count] = end;
  }

  /** Keeps only the fields at {@code offset} plus each source, in that order. */
  void keep(int[] sources, int offset) {
    int[] oldStarts = starts.clone();
    int[] oldEnds = ends.clone();
    for (count = 0; count < sources.length; count++) {
      starts[count] = oldStarts[offset + sources[count]];
      ends[count] = oldEnds[offset + sources[count]];
    }
  }

  int count() {
    return count;
  }

  /** Whether a field is a number, which the parser then holds. */
  boolean parse(int field, Decimals parser) {
    int quote = isQuoted(field) ? 1 : 0;
    return parser.parse(lines.text(), starts[field] + quote, ends[field] - quote);
  }

  /** A field without its quotes. */
  String text(int field) {
    String text = new String(lines.text(), starts[field], ends[field] - starts[field]);
    return isQuoted(field) ? text.substring(1, text.length() - 1).replace("\"\"", "\"") : text;
  }

  private boolean isQuoted(int field) {
    char[] text = lines.text();
    return ends[field] - starts[field] >= 2
        && text[starts[field]] == '"'
        && text[ends[field] - 1] == '"';
  }
}
