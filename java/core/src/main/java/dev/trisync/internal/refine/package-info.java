/** Fits calibrated cameras to all the measurements at once. */
@NullMarked
package dev.trisync.internal.refine;

import org.jspecify.annotations.NullMarked;
