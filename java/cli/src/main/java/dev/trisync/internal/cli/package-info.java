/** The trisync command: one class for each subcommand, and what they share. */
@NullMarked
package dev.trisync.internal.cli;

import org.jspecify.annotations.NullMarked;
