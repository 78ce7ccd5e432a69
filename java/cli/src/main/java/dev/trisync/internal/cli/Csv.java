package dev.trisync.internal.cli;

import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Rows that a spreadsheet opens without harm. */
final class Csv {
  /** Where a spreadsheet could see a cell start with a formula; some split at ";" or at tabs. */
  private static final Pattern FORMULA = Pattern.compile("(^|[;\\t\\r\\n])(?=[\\s\"]*[=+\\-@])");

  private static final Pattern PLAIN = Pattern.compile("[\\w./-]*");

  private Csv() {}

  /** The cells of a row, without its line end. */
  static String row(List<String> cells) {
    return cells.stream().map(Csv::cell).collect(Collectors.joining(","));
  }

  private static String cell(String text) {
    String inert = FORMULA.matcher(text).replaceAll("$1'");
    return PLAIN.matcher(inert).matches() ? inert : '"' + inert.replace("\"", "\"\"") + '"';
  }
}
