/** Errors of estimated cameras against a reference. Nothing that solves depends on this. */
@NullMarked
package dev.trisync.internal.evaluate;

import org.jspecify.annotations.NullMarked;
