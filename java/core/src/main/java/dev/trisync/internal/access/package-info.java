/** The way into an engine for the modules that build on it. */
@NullMarked
package dev.trisync.internal.access;

import org.jspecify.annotations.NullMarked;
