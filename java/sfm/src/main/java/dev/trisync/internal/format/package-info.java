/**
 * Readers and writers. A reader returns values whose numbers are finite and whose indices are in
 * range, or fails with one line that names the file, the place and the cause.
 */
@NullMarked
package dev.trisync.internal.format;

import org.jspecify.annotations.NullMarked;
