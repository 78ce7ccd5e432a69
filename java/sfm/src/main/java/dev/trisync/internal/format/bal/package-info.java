/** Problems of "Bundle Adjustment in the Large" (Agarwal, Snavely, Seitz and Szeliski, 2010). */
@NullMarked
package dev.trisync.internal.format.bal;

import org.jspecify.annotations.NullMarked;
