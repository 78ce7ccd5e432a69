/** Scenes of the 1DSfM data set. */
@NullMarked
package dev.trisync.internal.format.onedsfm;

import org.jspecify.annotations.NullMarked;
