package dev.trisync.internal;

import dev.trisync.TrisyncException;
import dev.trisync.TrisyncException.Kind;
import java.util.Locale;

/** Builds the failures that users see, formatted alike in every locale. */
@SuppressWarnings("AnnotateFormatMethod") // The annotation would be a dependency of every user.
public final class Failures {
  private Failures() {}

  /** Throws {@link #badInput} unless the condition holds. */
  public static void checkInput(boolean condition, String format, Object... arguments) {
    if (!condition) {
      throw badInput(format, arguments);
    }
  }

  public static TrisyncException badInput(String format, Object... arguments) {
    return of(Kind.BAD_INPUT, format, arguments);
  }

  public static TrisyncException noSolution(String format, Object... arguments) {
    return of(Kind.NO_SOLUTION, format, arguments);
  }

  /** Says that {@code what} needs more memory than there is, and what helps. */
  public static TrisyncException outOfMemory(String what, long need, long limit, String advice) {
    return of(
        Kind.OUT_OF_MEMORY,
        "%s needs %s of memory, but the limit is %s; %s",
        what,
        size((double) need),
        size((double) limit),
        advice);
  }

  public static TrisyncException of(Kind kind, String format, Object... arguments) {
    return new TrisyncException(kind, String.format(Locale.ROOT, format, arguments));
  }

  /** A byte count as people say it, such as "1.2 GB". */
  public static String size(double bytes) {
    String[] units = {"kB", "MB", "GB", "TB", "PB"};
    int unit = (int) Math.max(0, Math.min(units.length - 1, Math.log10(bytes) / 3 - 1));
    return String.format(Locale.ROOT, "%.1f %s", bytes / Math.pow(1000, unit + 1), units[unit]);
  }
}
