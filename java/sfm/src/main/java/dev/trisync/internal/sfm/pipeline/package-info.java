/** The stages, in order. */
@NullMarked
package dev.trisync.internal.sfm.pipeline;

import org.jspecify.annotations.NullMarked;
