package dev.trisync.internal.cli;

import dev.trisync.TrisyncException;
import dev.trisync.internal.Failures;

/** The exit codes, which scripts rely on. */
final class ExitCode {
  static final int DONE = 0;
  static final int BUG = 1;
  static final int BAD_INPUT = 2;
  static final int NO_SOLUTION = 3;
  static final int NO_RESOURCES = 4;
  static final int DOUBTFUL = 5;

  private ExitCode() {}

  /** Prints a failure after a prefix, and returns its code. Only a bug has a stack trace. */
  static int report(Terminal terminal, String prefix, Throwable failure) {
    int code = of(failure);
    terminal.error(prefix + message(failure));
    if (code == BUG) {
      terminal.stackTrace(failure);
    }
    return code;
  }

  static String message(Throwable failure) {
    if (failure instanceof OutOfMemoryError || failure.getCause() instanceof OutOfMemoryError) {
      String heap = Failures.size((double) Runtime.getRuntime().maxMemory());
      return "the Java heap of " + heap + " ran out; raise it with -Xmx in TRISYNC_OPTS";
    }
    return failure instanceof TrisyncException
        ? OptionNames.asFlags(String.valueOf(failure.getMessage()))
        : "this is a bug: " + failure;
  }

  static int of(Throwable failure) {
    if (failure instanceof TrisyncException known) {
      return switch (known.kind()) {
        case BAD_INPUT -> BAD_INPUT;
        case NO_SOLUTION -> NO_SOLUTION;
        case OUT_OF_MEMORY, UNAVAILABLE, TIMED_OUT -> NO_RESOURCES;
      };
    }
    return failure instanceof OutOfMemoryError ? NO_RESOURCES : BUG;
  }
}
