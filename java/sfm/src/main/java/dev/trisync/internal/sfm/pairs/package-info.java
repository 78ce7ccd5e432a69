/** Two-view geometry, and the cycles of relative rotations. */
@NullMarked
package dev.trisync.internal.sfm.pairs;

import org.jspecify.annotations.NullMarked;
