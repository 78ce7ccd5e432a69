package dev.trisync.internal.format.text;

import dev.trisync.internal.format.file.FileFailures;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The numbers in a row of a table of positions, which exiftool writes with units and sides. */
final class PriorCells {
  private static final String NUMBER = "(\\d+(?:[.,]\\d+)?)";
  private static final Pattern SEXAGESIMAL =
      Pattern.compile(
          "(-)?"
              + NUMBER
              + " ?(?:deg|°) ?(?:"
              + NUMBER
              + " ?['′] ?(?:"
              + NUMBER
              + " ?(?:\"|″|'')?)?)?");
  private static final Pattern SIDE =
      Pattern.compile(
          "(?i)(.*?) ?(?:m )?(north|south|east|west|[nsew]|(?:above|below) sea level|m)");
  private static final Pattern NEGATIVE_SIDE =
      Pattern.compile("(?i)s|w|south|west|below sea level|1");
  private static final Pattern ABSENT = Pattern.compile("(?i)|-|nan|n/?a|none|null|undef");

  private final Lines lines;
  private final Decimals parser = new Decimals();
  private Map<PriorColumn, Integer> columns = Map.of();
  private List<String> cells = List.of();
  private char mark;

  PriorCells(Lines lines) {
    this.lines = lines;
  }

  void moveTo(List<String> row, Map<PriorColumn, Integer> places) {
    cells = row;
    columns = places;
  }

  String text(PriorColumn column) {
    int at = columns.getOrDefault(column, cells.size());
    return at < cells.size() ? cells.get(at).strip() : "";
  }

  /** NaN for an empty cell. */
  double number(PriorColumn column) {
    String text = text(column);
    if (ABSENT.matcher(text).matches()) {
      return Double.NaN;
    }
    Matcher side = SIDE.matcher(text);
    String bare = side.matches() ? side.group(1) : text;
    Matcher parts = SEXAGESIMAL.matcher(bare);
    double value = 0;
    if (parts.matches()) {
      for (int part = 2; part <= 4 && parts.group(part) != null; part++) {
        value +=
            (parts.group(1) == null ? 1 : -1)
                * decimal(parts.group(part), column)
                / Math.pow(60, part - 2);
      }
    } else {
      value = decimal(bare, column);
    }
    return side.matches() ? signed(value, side.group(2)) : value;
  }

  /** With its sign from another column, if there is that. */
  double number(PriorColumn column, PriorColumn side) {
    return signed(number(column), text(side));
  }

  private static double signed(double value, String side) {
    return NEGATIVE_SIDE.matcher(side).matches() ? -Math.abs(value) : value;
  }

  private double decimal(String text, PriorColumn column) {
    if (!parser.parse(text.toCharArray(), 0, text.length()) || !Double.isFinite(parser.value())) {
      throw FileFailures.bad(
          lines.place(),
          "%s in column %d is not a number",
          FileFailures.quoted(text(column)),
          columns.getOrDefault(column, 0) + 1);
    } else if (parser.mark() != 0 && mark != 0 && parser.mark() != mark) {
      throw FileFailures.bad(
          lines.place(),
          "%s has '%c' where earlier numbers have '%c'; save the numbers with a decimal point and no thousands separator",
          FileFailures.quoted(text),
          parser.mark(),
          mark);
    }
    mark = parser.mark() == 0 ? mark : parser.mark();
    return parser.value();
  }
}
