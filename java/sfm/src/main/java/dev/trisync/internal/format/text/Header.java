package dev.trisync.internal.format.text;

import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A header that names every column of a form, perhaps in another order or among other columns.
 *
 * @param all the form of the rows as they stand, in which every field counts as a name
 * @param sources where each column of the form stands
 * @param indented whether the first cell is empty, as it is above the row numbers of pandas
 */
record Header(Columns form, Columns all, int[] sources, boolean indented) {

  /** The current line as a header, or null if it is none or changes nothing. */
  static @Nullable Header of(Lines lines, Tokenizer fields, Columns[] forms) {
    for (char separator : Tokenizer.SEPARATORS) {
      List<String> labels =
          lowerCase(
              IntStream.range(0, fields.split(separator, Columns.WORDS)).mapToObj(fields::text));
      boolean indented = separator != Tokenizer.SPACE && lines.text()[lines.start()] == separator;
      for (Columns form : forms) {
        List<String> wanted = lowerCase(form.labels().stream());
        if (labels.containsAll(wanted) && (indented || !labels.equals(wanted))) {
          Columns all = new Columns(String.join(" ", labels), labels.size(), 0, false);
          return new Header(
              form, all, wanted.stream().mapToInt(labels::indexOf).toArray(), indented);
        }
      }
    }
    return null;
  }

  static List<String> lowerCase(Stream<String> labels) {
    return labels.map(label -> label.toLowerCase(Locale.ROOT)).toList();
  }

  /** Splits the current line into the form's fields. Returns how many the line has too many. */
  int split(Tokenizer fields, char separator) {
    int surplus = fields.split(separator, all) - all.names();
    if (surplus != 0 && !(indented && surplus == 1)) {
      return surplus;
    }
    fields.keep(sources, surplus);
    return 0;
  }
}
