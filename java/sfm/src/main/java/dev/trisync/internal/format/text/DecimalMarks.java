package dev.trisync.internal.format.text;

import dev.trisync.TrisyncException;
import dev.trisync.internal.format.file.FileFailures;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Watches the decimal marks of one file, so that a thousands separator is never taken for one. */
final class DecimalMarks {
  private static final Pattern THOUSANDS = Pattern.compile("[+-]?[1-9]\\d{0,2},\\d{3}");
  private static final String ADVICE =
      "save the numbers with a decimal point and no thousands separator";

  private final Lines lines;
  private final Tokenizer fields;
  private char mark;
  private boolean sawWholeNumber;
  private boolean sawFraction;
  private @Nullable TrisyncException doubt;

  DecimalMarks(Lines lines, Tokenizer fields) {
    this.lines = lines;
    this.fields = fields;
  }

  /** Notes the mark of a field that holds a real number: a point, a comma, or zero for none. */
  void note(int field, char found) {
    if (found == 0) {
      sawWholeNumber = true;
      return;
    } else if (mark != 0 && found != mark) {
      throw failure(field, "has '" + found + "' where earlier numbers have '" + mark + "'");
    }
    mark = found;
    if (!sawFraction) {
      sawFraction = found == '.' || !THOUSANDS.matcher(fields.text(field)).matches();
      if (!sawFraction && doubt == null) {
        doubt = failure(field, "may hold a decimal comma or a thousands separator");
      }
    }
  }

  /** Fails if the whole file also reads as whole numbers with their thousands set apart. */
  void finish() {
    if (doubt != null && sawWholeNumber && !sawFraction) {
      throw doubt;
    }
  }

  private TrisyncException failure(int field, String cause) {
    return FileFailures.bad(
        lines.place(), "%s %s; %s", FileFailures.quoted(fields.text(field)), cause, ADVICE);
  }
}
