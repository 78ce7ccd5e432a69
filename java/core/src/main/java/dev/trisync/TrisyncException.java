package dev.trisync;

/** A failure that is not a bug. Its message is one line, fit to show to a user. */
public final class TrisyncException extends RuntimeException {
  /** What went wrong. Later releases may add kinds. */
  public enum Kind {
    /** The input or an option is malformed. */
    BAD_INPUT,
    /** The input is well formed but does not determine any cameras. */
    NO_SOLUTION,
    /** The job needs more memory than there is. */
    OUT_OF_MEMORY,
    /** The backend cannot be used, or its device was lost. */
    UNAVAILABLE,
    /** The job ran past its timeout. */
    TIMED_OUT
  }

  private final Kind kind;

  /** A failure of the given kind. */
  public TrisyncException(Kind kind, String message) {
    super(message);
    this.kind = kind;
  }

  /** A failure of the given kind, with the exception behind it. */
  public TrisyncException(Kind kind, String message, Throwable cause) {
    super(message, cause);
    this.kind = kind;
  }

  /** What went wrong. */
  public Kind kind() {
    return kind;
  }
}
