package dev.trisync.internal.cli;

/** A command whose annotated fields have been set from the command line. */
interface Subcommand {
  /** Returns the exit code, or throws what {@link ExitCode#report} turns into one. */
  int run(Terminal terminal);
}
