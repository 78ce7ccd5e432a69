/** From an input to a reconstruction: which stages run, and in what order. */
@NullMarked
package dev.trisync.internal.pipeline;

import org.jspecify.annotations.NullMarked;
