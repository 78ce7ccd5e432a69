/** NumPy's arrays and archives. */
@NullMarked
package dev.trisync.internal.format.numpy;

import org.jspecify.annotations.NullMarked;
