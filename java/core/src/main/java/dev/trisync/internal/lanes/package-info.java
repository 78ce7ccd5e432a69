/** Arithmetic in which each vector lane takes one match, track or observation. */
@NullMarked
package dev.trisync.internal.lanes;

import org.jspecify.annotations.NullMarked;
