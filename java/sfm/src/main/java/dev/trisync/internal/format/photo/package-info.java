/** Photos, which are read only for the colours of points. */
@NullMarked
package dev.trisync.internal.format.photo;

import org.jspecify.annotations.NullMarked;
