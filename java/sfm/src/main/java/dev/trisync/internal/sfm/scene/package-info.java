/** A scene before and after it is solved, as immutable values. */
@NullMarked
package dev.trisync.internal.sfm.scene;

import org.jspecify.annotations.NullMarked;
