/** The self-test of a backend, against the reference. */
@NullMarked
package dev.trisync.internal.selftest;

import org.jspecify.annotations.NullMarked;
