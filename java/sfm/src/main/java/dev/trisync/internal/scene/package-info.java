/** What goes into a solve and what comes out, as immutable values. Images are list indices. */
@NullMarked
package dev.trisync.internal.scene;

import org.jspecify.annotations.NullMarked;
