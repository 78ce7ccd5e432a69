package dev.trisync.internal.cli;

import java.io.PrintStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/**
 * Results go to standard output; notes, errors and a status line to standard error. Thread-safe.
 */
final class Terminal {
  private static final String CLEAR_LINE = "\r\033[K";

  private final PrintStream out;
  private final PrintStream err;
  private final boolean interactive;
  private final List<String> held = new ArrayList<>();
  private boolean holding;
  private boolean quiet;

  Terminal(PrintStream out, PrintStream err, boolean interactive) {
    this.out = out;
    this.err = err;
    this.interactive = interactive;
  }

  PrintStream out() {
    return out;
  }

  /** Prints a line of the result, alike in every locale. */
  @SuppressWarnings("AnnotateFormatMethod")
  void result(String format, Object... arguments) {
    out.println(String.format(Locale.ROOT, format, arguments));
  }

  /** Leaves out notes and the status line from now on. */
  synchronized void silence() {
    quiet = true;
  }

  /** Keeps notes back until {@link #release}, so that an error before then is the only line. */
  synchronized void hold() {
    holding = true;
  }

  synchronized void release() {
    holding = false;
    held.forEach(this::note);
    held.clear();
  }

  synchronized void note(String text) {
    if (holding) {
      held.add(text);
    } else if (!quiet) {
      line(text);
    }
  }

  synchronized void error(String text) {
    line("trisync: " + text);
  }

  synchronized void stackTrace(Throwable bug) {
    bug.printStackTrace(err);
  }

  /** Whether someone is there to see a status line. */
  synchronized boolean watched() {
    return interactive && !quiet;
  }

  /** Shows a line that the next one replaces. */
  synchronized void status(String text) {
    err.print(CLEAR_LINE + text);
    err.flush();
  }

  /** A name from a file can neither break the line nor steer the terminal. */
  private void line(String text) {
    err.println((interactive ? CLEAR_LINE : "") + text.replaceAll("[\\p{Cc}]+", " "));
  }
}
