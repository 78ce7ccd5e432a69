/** Bundle adjustment of points and lines, for three views and for whole scenes alike. */
@NullMarked
package dev.trisync.internal.adjust;

import org.jspecify.annotations.NullMarked;
