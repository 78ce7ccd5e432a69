/** Joining matches, triangulation and resection. */
@NullMarked
package dev.trisync.internal.sfm.tracks;

import org.jspecify.annotations.NullMarked;
