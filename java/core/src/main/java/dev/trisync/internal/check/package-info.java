/** Checks a backend against the reference, on generated problems. */
@NullMarked
package dev.trisync.internal.check;

import org.jspecify.annotations.NullMarked;
