package dev.trisync.internal.format.text;

import java.util.List;

/**
 * The form of a row of text: names, then numbers, then perhaps a tail that runs to the end of the
 * line.
 *
 * @param header the labels of the columns, as the manual gives them
 * @param numbers how many there are, or {@link #ANY}
 */
public record Columns(String header, int names, int numbers, boolean tail) {
  static final int ANY = -1;

  /** Any number of fields of any kind. */
  static final Columns WORDS = new Columns("", Integer.MAX_VALUE, ANY, false);

  /** Names, then a number for each remaining label. */
  public static Columns of(int names, String header) {
    return new Columns(header, names, labels(header).size() - names, false);
  }

  /** Numbers, then a tail under the last label. */
  public static Columns withTail(String header) {
    return new Columns(header, 0, labels(header).size() - 1, true);
  }

  public static Columns anyNumbers(String description) {
    return anyNumbers(0, description);
  }

  public static Columns anyNumbers(int names, String description) {
    return new Columns(description, names, ANY, false);
  }

  private static List<String> labels(String header) {
    return List.of(header.split(" ", -1));
  }

  List<String> labels() {
    return labels(header);
  }

  /** The number of fields in a row that has {@code found} of them. */
  public int width(int found) {
    return numbers == ANY ? Math.max(1, found) : names + numbers + (tail ? 1 : 0);
  }

  /** What a message calls a field. */
  String label(int field) {
    return numbers != ANY && labels().size() == width(0)
        ? labels().get(field)
        : "field " + (field + 1);
  }
}
